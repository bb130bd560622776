// Picking and feedback: what is left of each primitive after clipping, without drawing it.
#pragma once

#include "shade_corners.h"

static_assert(MAX_CORNERS == FEEDBACK_CORNERS, "feedback has room for every corner");

// Its sign says how a triangle faces, even if a corner is behind the eye.
DEVICE Float facing(const State& state, const Vec4 (&clip)[3]) {
  auto from_first = [&](int k, Float Vec4::* axis)
                        INLINE { return clip[k].*axis * clip[0].w - clip[0].*axis * clip[k].w; };
  const Float area = from_first(1, &Vec4::x) * from_first(2, &Vec4::y) -
                     from_first(2, &Vec4::x) * from_first(1, &Vec4::y);
  const Mask mirrored = (clip[0].w < 0.0f) ^ everywhere(state.scale[0] * state.scale[1] < 0);
  return choose(mirrored, -area, area);
}

struct Inspected {
  Corners corners;
  Transformed t;
  Float area;
  Mask whole, cut;  // inside the view volume, or perhaps partly so
};

DEVICE Inspected inspect(const Source& source, Int primitive, Mask active) {
  const int kind = source.draw->kind;
  Inspected it;
  it.corners = fetch_corners(*source.draw, kind, primitive);
  it.t = transform_corners(source, kind, it.corners);
  it.area = kind == TRIANGLES ? facing(*source.state, it.t.clip) : splat(1.0f);
  if (kind == TRIANGLES && source.state->cull) active &= faces_as_wanted(*source.state, it.area);
  it.whole = active & it.t.whole;
  it.cut = active & !it.t.whole & worth_clipping(*source.state, kind, it.t.clip);
  return it;
}

// Each lane's own words of a hit record, which are merged by their maximum.
struct Hit {
  Int word[HIT_WORDS];
};

DEVICE void include_depth(const State& state, Float z, Float w, Mask lanes, Hit& hit) {
  const Float window = mad(z / w, splat(state.scale[2]), splat(state.offset[2]));
  const Int depth = nearest(clamp(window, splat(0.0f), splat((float)DEPTH_MAX)));
  Int &near = hit.word[HIT_NEAR], &far = hit.word[HIT_FAR];
  near = choose(lanes, greater(near, DEPTH_MAX + 1 - depth), near);
  far = choose(lanes, greater(far, depth), far);
}

DEVICE void select_primitives(const Source& source, Int primitive, Mask active, Hit& hit) {
  const State& state = *source.state;
  const Inspected it = inspect(source, primitive, active);
  const Vec4(&clip)[3] = it.t.clip;
  if (any_lane(it.whole)) {
    UNROLL for (int k = 0; k < 3; k++) include_depth(state, clip[k].z, clip[k].w, it.whole, hit);
  }
  auto note_planes = [&](Float Vec4::* axis, int first) INLINE {
    Mask below = active, above = active;
    UNROLL for (int k = 0; k < 3; k++) {
      below &= clip[k].*axis<-clip[k].w, above &= clip[k].*axis> clip[k].w;
    }
    hit.word[first] |= choose(below, splat(1), splat(0));
    hit.word[first + 1] |= choose(above, splat(1), splat(0));
  };
  note_planes(&Vec4::x, HIT_PLANES), note_planes(&Vec4::y, HIT_PLANES + 2);
  note_planes(&Vec4::z, HIT_PLANES + 4);
  for (unsigned bits = lane_bits(it.cut); bits; bits &= bits - 1) {
    const int i = lowest_bit(bits);
    Polygon polygon;
    if (!clip_lane(state, source.draw->kind, clip, i, polygon)) continue;
    // The lanes' records are merged in the end, so all may take this one's depths.
    NO_UNROLL for (int k = 0; k < polygon.count; k++) {
      const float (&p)[4] = polygon.vertex[k].p;
      include_depth(state, splat(p[2]), splat(p[3]), everywhere(true), hit);
    }
  }
}

// `slot` is where in the outputs the first lane's primitive goes. The counts are zero already.
DEVICE void feed_back_primitives(const Inspect& outputs, const Source& source, Int primitive,
                                 Mask active, unsigned slot) {
  const State& state = *source.state;
  const int kind = source.draw->kind;
  const Inspected it = inspect(source, primitive, active);
  if (!any_lane(it.whole | it.cut)) return;
  UnitSurface units;
  const Shaded shaded = shade_corners(source, kind, it.corners, it.area, units);
  for (unsigned bits = lane_bits(it.whole | it.cut); bits; bits &= bits - 1) {
    const int i = lowest_bit(bits);
    Polygon polygon;
    if (!clip_lane(state, kind, it.t.clip, i, polygon)) continue;
    outputs.counts[slot + i] = polygon.count;
    NO_UNROLL for (int k = 0; k < polygon.count; k++) {
      const ClipVertex& v = polygon.vertex[k];
      float* out = outputs.corners + ((slot + i + 0ull) * FEEDBACK_CORNERS + k) * FEEDBACK_FLOATS;
      UNROLL for (int axis = 0; axis < 3; axis++) {
        out[axis] =
            mad(v.p[axis] / v.p[3], state.scale[axis], state.offset[axis]) / (axis < 2 ? PIXEL : 1);
      }
      auto varying = [&](auto of_corner) INLINE {
        auto at = [&](int corner) INLINE { return lane(of_corner(lesser(corner, kind - 1)), i); };
        return mad(v.weight[0], at(1),
                   mad(v.weight[1], at(2), (1 - v.weight[0] - v.weight[1]) * at(0)));
      };
      out[3] = v.p[3];
      UNROLL for (int n = 0; n < 4; n++) {
        out[4 + n] = varying([&](int at) INLINE { return shaded.corner[at].value[n]; });
        out[8 + n] =
            varying([&](int at) INLINE { return units.varying[FIRST_COORDINATE + n].corner[at]; });
      }
      const ClipVertex& next = polygon.vertex[(k + 1) % polygon.count];
      const Cut side = {Mask(),
                        {{splat(v.weight[0]), splat(v.weight[1])},
                         {splat(next.weight[0]), splat(next.weight[1])}}};
      out[12] = lane(edges_under(side, 0, 1) & it.corners.inner_edges, i) == 0;
    }
  }
}
