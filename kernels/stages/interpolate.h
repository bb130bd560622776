// Carries the values at a primitive's corners across its pixels.
#pragma once

#include "setup.h"

// Red or a colour index, green, blue and alpha come first.
constexpr int COLOR_VARYINGS = 4, VARYINGS = HAS_OPENGL    ? 10 + 4 * TEXTURE_UNITS
                                             : HAS_EFFECTS ? 7
                                                           : COLOR_VARYINGS;
// The plain kernels lack the first three of these, and the effects ones the others.
constexpr int VARYING_S = HAS_EFFECTS ? 4 : 0, VARYING_T = VARYING_S + 1,
              VARYING_FOG = VARYING_S + 2;
constexpr int VARYING_SECONDARY = HAS_OPENGL ? 7 : 0, VARYING_UNITS = HAS_OPENGL ? 10 : 0;

struct Varyings {
  Float value[VARYINGS];
};

struct Shaded {
  Varyings corner[3];
};

// Each varying that is in perspective times q, and q itself: 1 / w, or exactly 1 where that is the
// same everywhere. Colours may instead be linear on the screen.
struct Surface {
  Plane q;
  Plane varying[VARYINGS];
};

DEVICE bool in_perspective(const State& state) { return state.perspective && !state.flat; }

DEVICE Surface make_surface(const Basis& basis, const Piece& piece, Shaded shaded,
                            bool perspective) {
  if (any_lane(piece.cut.clipped)) {
    UNROLL for (int n = 0; n < VARYINGS; n++) {
      Float first = shaded.corner[0].value[n];
      Float d1 = shaded.corner[1].value[n] - first, d2 = shaded.corner[2].value[n] - first;
      UNROLL for (int k = 0; k < 3; k++) {
        Float moved = mad(piece.cut.weight[k][0], d1, mad(piece.cut.weight[k][1], d2, first));
        shaded.corner[k].value[n] = choose(piece.cut.clipped, moved, shaded.corner[k].value[n]);
      }
    }
  }
  const WindowVertex(&v)[3] = piece.window.v;
  Mask tilted = everywhere(HAS_EFFECTS || perspective) &
                ((v[0].inverse_w != v[1].inverse_w) | (v[0].inverse_w != v[2].inverse_w));
  Float q[3];
  UNROLL for (int k = 0; k < 3; k++) q[k] = choose(tilted, v[k].inverse_w, splat(1.0f));
  Surface surface;
  surface.q = make_plane(basis, q[0], q[1], q[2]);
  UNROLL for (int n = 0; n < VARYINGS; n++) {
    auto at = [&](int k) INLINE {
      const bool linear = HAS_EFFECTS && n < COLOR_VARYINGS && !perspective;
      return linear ? shaded.corner[k].value[n] : shaded.corner[k].value[n] * q[k];
    };
    surface.varying[n] = make_plane(basis, at(0), at(1), at(2));
  }
  return surface;
}

// Where q is 1 everywhere, `divide` may be false: the result is the same.
DEVICE Varyings interpolate(const Surface& surface, Float x, Float y, bool divide) {
  Float w = divide ? 1.0f / evaluate(surface.q, x, y) : splat(1.0f);
  Varyings result;
  UNROLL for (int n = 0; n < VARYINGS; n++) result.value[n] =
      evaluate(surface.varying[n], x, y) * w;
  return result;
}
