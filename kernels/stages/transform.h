// Takes a vertex from object coordinates, through clip coordinates, to the window.
#pragma once

#include "../shared/effects.h"
#include "../shared/functions.h"
#include "../shared/source.h"

// Between these, neither 1 / w nor anything made from it overflows.
constexpr float W_MIN = 0x1p-100f, W_MAX = 0x1p100f;

constexpr int PIXEL = 1 << SUBPIXEL_BITS, HALF_PIXEL = PIXEL / 2;

struct WindowVertex {
  Int x, y;  // subpixels
  Float z;   // depth units
  Float inverse_w;
  Float size;  // of a point that shrinks with distance
};

DEVICE Vec4 transform(const Matrix& matrix, const Vec4& p) {
  return {dot4(matrix.m[0], p), dot4(matrix.m[1], p), dot4(matrix.m[2], p), dot4(matrix.m[3], p)};
}

DEVICE int user_planes(const State& state) {
  return HAS_EFFECTS ? state.effects->clip_plane_count : 0;
}

// Of the near plane, 0, or the far one, 1, in units of w.
DEVICE float z_limit(const State& state, int side) {
  return HAS_TESTS ? state.effects->opengl_tests.z_limits[side] : 2 * side - 1;
}

DEVICE bool has_float_depth(const State& state) {
  return HAS_TESTS && state.effects->opengl_tests.float_depth;
}

// Whether a vertex lies between near and far, inside the guard band and inside the user's clip
// planes. A NaN does not.
DEVICE Mask in_range(const State& state, const Vec4& clip) {
  Float guard = clip.w * state.guard;
  Mask inside = everywhere(true);
  for (int i = 0; i < user_planes(state); i++)
    inside &= dot4(state.effects->clip_planes + 4 * i, clip) >= 0.0f;
  inside &= HAS_TESTS
                ? (clip.z >= clip.w * z_limit(state, 0)) & (clip.z <= clip.w * z_limit(state, 1))
                : abs_of(clip.z) <= clip.w;
  return inside & (abs_of(clip.x) <= guard) & (abs_of(clip.y) <= guard) & (clip.w >= W_MIN) &
         (clip.w <= W_MAX);
}

DEVICE bool attenuates_points(const State& state) {
  return HAS_TESTS && state.effects->opengl_tests.attenuates;
}

DEVICE Float attenuated_size(const OpenGlTests& tests, const Vec4& clip) {
  auto eye = [&](int k) INLINE { return dot4(tests.to_eye + 4 * k, clip); };
  const Vec3 place = Vec3{eye(0), eye(1), eye(2)} * (1.0f / eye(3));
  const Float squared = dot(place, place);
  const Float fall = dot(spread(three(tests.attenuation)), {splat(1.0f), root(squared), squared});
  return clamp(tests.point_sizes[0] / root(fall), splat(tests.point_sizes[1]),
               splat(tests.point_sizes[2]));
}

// The vertex must be in range: that is what bounds the conversion to integers.
DEVICE WindowVertex project(const State& state, const Vec4& clip) {
  Float inverse_w = 1.0f / clip.w;
  auto window = [&](Float x, int axis) INLINE {
    return mad(x * inverse_w, splat(state.scale[axis]),
               splat(axis < 2 ? state.anchor[axis] : state.offset[axis]));
  };
  // Rounding to subpixels first keeps a vertex that lies between two pixels from wavering.
  auto snap = [&](Float x, int axis) INLINE {
    return (Int)((UInt)nearest(window(x, axis)) + (unsigned)state.bias[axis]) & ~state.snap;
  };
  return {snap(clip.x, 0), snap(clip.y, 1), window(clip.z, 2), inverse_w,
          !HAS_SHADERS && attenuates_points(state)
              ? attenuated_size(state.effects->opengl_tests, clip)
              : splat(0.0f)};
}
