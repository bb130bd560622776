// The vertex and fragment functions, and the interpolation between them.
//
// The rest of the pipeline sees only shade_corners(), shade_fragment() and the count of varyings.
#pragma once

#include "light.h"
#include "setup.h"

constexpr int VARYINGS = 4;  // red or colour index, green, blue, alpha

struct Varyings {
  Float value[VARYINGS];
};

struct Shaded {
  Varyings corner[3];
};

template <bool LIT>
DEVICE Shaded shade_corners(const Source& source, int kind, const Corners& corners) {
  const Draw& draw = *source.draw;
  const State& state = *source.state;
  bool lit_face = LIT && !draw.normals && kind == TRIANGLES;
  Float brightness = lit_face ? headlight(source, face_normal(corners)) : splat(1.0f);
  Shaded shaded;
  UNROLL for (int k = 0; k < 3; k++) {
    if (k > 0 && (k >= kind || state.flat)) {
      shaded.corner[k] = shaded.corner[k - 1];
      continue;
    }
    Int vertex = state.flat ? corners.provoking : corners.index[k];
    if (LIT && draw.normals) {
      Vec4 normal = fetch_vector(draw.normals, vertex, 3, draw.vertex_count);
      brightness = headlight(source, {normal.x, normal.y, normal.z});
    }
    Vec4 c = fetch_color(draw, vertex);
    shaded.corner[k] = {{c.x * brightness, c.y * brightness, c.z * brightness, c.w}};
  }
  return shaded;
}

// Varyings that interpolate to barycentric coordinates.
DEVICE Shaded unit_corners() {
  Shaded shaded = {};
  UNROLL for (int k = 0; k < 3; k++) shaded.corner[k].value[k] = splat(1.0f);
  return shaded;
}

DEVICE UInt shade_fragment(bool indexed, const Varyings& in) {
  if (indexed) return (UInt)nearest(clamp(in.value[0], splat(0.0f), splat((float)INDEX_MAX)));
  // Packing clamps from below.
  auto level = [&](int k) INLINE { return nearest(lesser(in.value[k], splat(255.0f))); };
  return pack_bytes(level(0), level(1), level(2), level(3));
}

// Each varying times q, and q itself. With perspective q is 1 / w; without, it is exactly 1.
struct Surface {
  Plane q;
  Plane varying[VARYINGS];
};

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
  Mask tilted = everywhere(perspective) &
                ((v[0].inverse_w != v[1].inverse_w) | (v[0].inverse_w != v[2].inverse_w));
  Float q[3];
  UNROLL for (int k = 0; k < 3; k++) q[k] = choose(tilted, v[k].inverse_w, splat(1.0f));
  Surface surface;
  surface.q = make_plane(basis, q[0], q[1], q[2]);
  UNROLL for (int n = 0; n < VARYINGS; n++) {
    surface.varying[n] =
        make_plane(basis, shaded.corner[0].value[n] * q[0], shaded.corner[1].value[n] * q[1],
                   shaded.corner[2].value[n] * q[2]);
  }
  return surface;
}

DEVICE bool in_perspective(const State& state) { return state.perspective && !state.flat; }

// Where q is 1 everywhere, `divide` may be false: the result is the same.
DEVICE Varyings interpolate(const Surface& surface, Float x, Float y, bool divide) {
  Float w = divide ? 1.0f / evaluate(surface.q, x, y) : splat(1.0f);
  Varyings result;
  UNROLL for (int n = 0; n < VARYINGS; n++) result.value[n] =
      evaluate(surface.varying[n], x, y) * w;
  return result;
}
