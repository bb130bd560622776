// Cuts a primitive to the near and far planes, the guard band and the user's clip planes.
//
// Few primitives need it, so it works on one at a time. What is left of a triangle is a fan of
// pieces, and a later stage that wants a piece clips again instead of storing it.
#pragma once

#include "transform.h"

// Each plane adds at most one corner. A filled polygon has two pieces fewer, and an outline as
// many.
constexpr int MAX_CORNERS = 3 + 6 + (HAS_EFFECTS ? MAX_CLIP_PLANES : 0);
constexpr int MAX_PIECES = HAS_EFFECTS ? MAX_CORNERS : MAX_CORNERS - 2;

struct ClipVertex {
  float p[4];
  float weight[2];  // of the primitive's second and third corners
};

struct Polygon {
  ClipVertex vertex[MAX_CORNERS];
  int count;
};

// Planes 0 to 5 are near, far, bottom, top, left and right. The user's follow.
DEVICE int plane_axis(int plane) { return 2 - plane / 2; }

// Where a plane crosses its axis.
DEVICE float plane_limit(const State& state, int plane, float w) {
  return w * (plane < 2 ? z_limit(state, plane) : plane % 2 ? state.guard : -state.guard);
}

// Not negative exactly where in_range() says so.
DEVICE float plane_distance(const State& state, int plane, const ClipVertex& v) {
  if (HAS_EFFECTS && plane >= 6) {
    const float* p = state.effects->clip_planes + 4 * (plane - 6);
    return mad(p[0], v.p[0], mad(p[1], v.p[1], mad(p[2], v.p[2], p[3] * v.p[3])));
  }
  const float beyond = v.p[plane_axis(plane)] - plane_limit(state, plane, v.p[3]);
  return plane % 2 ? -beyond : beyond;
}

// The ends go in a fixed order, so that both triangles on an edge get the same point. Starting
// from the nearer one keeps its precision when the other is very far away.
DEVICE void intersect(const State& state, int plane, const ClipVertex& inside,
                      const ClipVertex& outside, ClipVertex& result) {
  float in = plane_distance(state, plane, inside), out = -plane_distance(state, plane, outside);
  const ClipVertex& from = in <= out ? inside : outside;
  const ClipVertex& to = in <= out ? outside : inside;
  float t = lesser(in, out) / (in + out);
  UNROLL for (int k = 0; k < 4; k++) result.p[k] = mad(t, to.p[k] - from.p[k], from.p[k]);
  UNROLL for (int k = 0; k < 2; k++) {
    result.weight[k] = mad(t, to.weight[k] - from.weight[k], from.weight[k]);
  }
  if (HAS_EFFECTS && plane >= 6) return;
  result.p[plane_axis(plane)] = plane_limit(state, plane, result.p[3]);
}

DEVICE void clip_to_plane(const State& state, int plane, bool closed, const Polygon& in,
                          Polygon& out) {
  out.count = 0;
  NO_UNROLL for (int i = 0; i < in.count && out.count < MAX_CORNERS; i++) {
    const ClipVertex &a = in.vertex[i], &b = in.vertex[i + 1 < in.count ? i + 1 : 0];
    bool keep_a = plane_distance(state, plane, a) >= 0,
         keep_b = plane_distance(state, plane, b) >= 0;
    if (keep_a) out.vertex[out.count++] = a;
    if (keep_a != keep_b && (closed || i == 0) && out.count < MAX_CORNERS) {
      intersect(state, plane, keep_a ? a : b, keep_a ? b : a, out.vertex[out.count++]);
    }
  }
}

// Clips the line or triangle in one lane, and returns the number of pieces.
DEVICE int clip_lane(const State& state, int kind, const Vec4 (&clip)[3], int i, Polygon& polygon) {
  UNROLL for (int k = 0; k < 3; k++) {
    polygon.vertex[k] = {
        {lane(clip[k].x, i), lane(clip[k].y, i), lane(clip[k].z, i), lane(clip[k].w, i)},
        {float(k == 1), float(k == 2)}};
  }
  polygon.count = kind;
  Polygon other;
  NO_UNROLL for (int plane = 0; plane < 6 + user_planes(state); plane++) {
    clip_to_plane(state, plane, kind == TRIANGLES, plane % 2 ? other : polygon,
                  plane % 2 ? polygon : other);
  }
  if (user_planes(state) % 2) polygon = other;
  // Rounding can leave a new vertex just out of range.
  NO_UNROLL for (int k = 0; k < polygon.count; k++) {
    float (&p)[4] = polygon.vertex[k].p;
    p[3] = clamp(p[3], W_MIN, W_MAX);
    UNROLL for (int plane = 0; plane < 6; plane += 2) {
      p[plane_axis(plane)] = clamp(p[plane_axis(plane)], plane_limit(state, plane, p[3]),
                                   plane_limit(state, plane + 1, p[3]));
    }
  }
  return greater(polygon.count - kind + 1, 0);
}

// Whether a primitive that is not in range may still show. One with a non-finite vertex does not.
DEVICE Mask worth_clipping(const State& state, int kind, const Vec4 (&clip)[3]) {
  Mask worth = everywhere(kind != POINTS);
  auto test = [&](Float Vec4::* axis, bool is_limited) INLINE {
    Mask above_low = everywhere(false), below_high = everywhere(false);
    UNROLL for (int k = 0; k < 3; k++) {
      worth &= abs_of(clip[k].*axis) <= W_MAX;
      above_low |= clip[k].*axis >= -clip[k].w;
      below_high |= clip[k].*axis <= clip[k].w;
    }
    if (is_limited) worth &= above_low & below_high;
  };
  test(&Vec4::x, true), test(&Vec4::y, true), test(&Vec4::z, z_limit(state, 1) == 1);
  UNROLL for (int k = 0; k < 3; k++) worth &= abs_of(clip[k].w) <= W_MAX;
  return worth;
}
