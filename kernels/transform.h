// Takes a vertex from object coordinates, through clip coordinates, to the window.
#pragma once

#include "fetch.h"
#include "source.h"

// Between these, neither 1 / w nor anything made from it overflows.
constexpr float W_MIN = 0x1p-100f, W_MAX = 0x1p100f;

struct WindowVertex {
  Int x, y;  // subpixels
  Float z;   // depth units
  Float inverse_w;
};

DEVICE Vec4 transform(const Matrix& matrix, const Vec4& p) {
  auto row = [&](const float (&m)[4]) INLINE {
    return mad(splat(m[0]), p.x, mad(splat(m[1]), p.y, mad(splat(m[2]), p.z, m[3] * p.w)));
  };
  return {row(matrix.m[0]), row(matrix.m[1]), row(matrix.m[2]), row(matrix.m[3])};
}

// Whether a vertex lies between near and far and inside the guard band. A NaN does not.
DEVICE Mask in_range(const State& state, const Vec4& clip) {
  Float guard = clip.w * state.guard;
  return (abs_of(clip.x) <= guard) & (abs_of(clip.y) <= guard) & (abs_of(clip.z) <= clip.w) &
         (clip.w >= W_MIN) & (clip.w <= W_MAX);
}

// The vertex must be in range: that is what bounds the conversion to integers.
DEVICE WindowVertex project(const State& state, const Vec4& clip) {
  Float inverse_w = 1.0f / clip.w;
  auto window = [&](Float x, int axis) INLINE {
    return mad(x * inverse_w, splat(state.scale[axis]), splat(state.offset[axis]));
  };
  // Rounding to subpixels first keeps a vertex that lies between two pixels from wavering.
  auto snap = [&](Float x) INLINE {
    return (Int)((UInt)nearest(x) + (unsigned)(state.snap + 1) / 2) & ~state.snap;
  };
  return {snap(window(clip.x, 0)), snap(window(clip.y, 1)), window(clip.z, 2), inverse_w};
}
