// Carries the values at a primitive's corners across its pixels.
#pragma once

#include "setup.h"

// Red or a colour index, green, blue and alpha come first.
constexpr int COLOR_VARYINGS = 4, VARYINGS = HAS_EFFECTS ? 7 : COLOR_VARYINGS;
// The plain kernels lack these.
constexpr int VARYING_S = HAS_EFFECTS ? 4 : 0, VARYING_T = VARYING_S + 1,
              VARYING_FOG = VARYING_S + 2;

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

// From a varying at a primitive's corners to that at the corners of its piece.
DEVICE void move_to_piece(const Cut& cut, Float& a, Float& b, Float& c) {
  const Float first = a, d1 = b - first, d2 = c - first;
  auto moved = [&](int k, Float own) INLINE {
    return choose(cut.clipped, mad(cut.weight[k][0], d1, mad(cut.weight[k][1], d2, first)), own);
  };
  a = moved(0, a), b = moved(1, b), c = moved(2, c);
}

DEVICE void find_q(const Piece& piece, bool perspective, Float (&q)[3]) {
  const WindowVertex(&v)[3] = piece.window.v;
  const Mask tilted = everywhere(perspective) &
                      ((v[0].inverse_w != v[1].inverse_w) | (v[0].inverse_w != v[2].inverse_w));
  UNROLL for (int k = 0; k < 3; k++) q[k] = choose(tilted, v[k].inverse_w, splat(1.0f));
}

DEVICE Surface make_surface(const Basis& basis, const Piece& piece, Shaded shaded,
                            bool perspective) {
  if (any_lane(piece.cut.clipped)) {
    UNROLL for (int n = 0; n < VARYINGS; n++) move_to_piece(
        piece.cut, shaded.corner[0].value[n], shaded.corner[1].value[n], shaded.corner[2].value[n]);
  }
  Float q[3];
  find_q(piece, HAS_EFFECTS || perspective, q);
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
