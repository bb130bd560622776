// Bounds where the primitives in a box can show: at which pixels, and how near.
//
// The bounds hold for what the later stages really compute, with all their rounding. So skipping a
// box that has no pixels, or that is farther than what its pixels hold, changes no key. Wherever a
// number is not finite, the answer is that anything may show.
#pragma once

#include "setup.h"
#include "tree.h"
#include "visibility.h"

struct Boxes {
  Float centre[3], reach[3];
  Mask exists;
};

struct Footprint {
  Box box;
  UInt nearest;  // no key from the box has a smaller high half
};

// A node's children from `first` on, one in each lane.
DEVICE Boxes child_boxes(const Node& node, int first) {
  Boxes boxes;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    const Int low = load_bytes(node.low + axis * BRANCHES + first);
    const Int high = load_bytes(node.high + axis * BRANCHES + first);
    const Float half_step = splat(node.step[axis] * 0.5f);
    boxes.centre[axis] = mad(to_float(high + low), half_step, splat(node.origin[axis]));
    boxes.reach[axis] = to_float(high - low) * half_step;
    boxes.exists = low <= high;
  }
  return boxes;
}

// The node itself, in every lane.
DEVICE Boxes own_box(const Node& node) {
  Boxes boxes;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    boxes.centre[axis] = splat(mad(127.5f, node.step[axis], node.origin[axis]));
    boxes.reach[axis] = splat(127.5f * node.step[axis]);
  }
  boxes.exists = everywhere(node.step[0] >= 0);
  return boxes;
}

// How far a coordinate may be off, as a share of the sum of its terms' sizes: four roundings for a
// vertex, four for a box's centre, and some to spare. Clipping adds about three for each plane.
constexpr float ROUNDING = 12 * 0x1p-24f, CLIPPED_ROUNDINGS = 8;

// From normalized device coordinates to pixels and depths, for one state and kind of primitive.
struct Viewport {
  float scale[3], offset[3], margin[3];
  float guard;
  float window[4];  // the pixels of interest, like State::scissor
  unsigned depth_flip;
};

DEVICE Viewport make_viewport(const Pass& pass, const State& state, int kind) {
  Viewport view;
  const int size = kind == POINTS ? state.point_size * HALF_PIXEL : kind == LINES ? PIXEL : 0;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    const float unit = axis < 2 ? 1.0f / PIXEL : 1;
    const float extent = axis < 2 ? (state.scissor[2 + axis] + 1) * PIXEL + size : 0;
    // A vertex is rounded to a whole number, and perhaps snapped to a pixel's centre.
    const float moved = 0.51f + (axis < 2 ? size + (state.snap + 1) / 2 : 0);
    const float largest = abs_of(state.offset[axis]) + (axis < 2 ? extent : abs_of(state.scale[2]));
    view.scale[axis] = state.scale[axis] * unit, view.offset[axis] = state.offset[axis] * unit;
    view.margin[axis] = mad(largest, 0x1p-21f, moved) * unit;
  }
  UNROLL for (int k = 0; k < 4; k++) view.window[k] = state.scissor[k];
  view.guard = state.guard, view.depth_flip = pass.key_flip >> RANK_BITS;
  return view;
}

// A box's centre in clip coordinates, and how far off each of those may be for a point in the box.
struct ClipBoxes {
  Float centre[4], error[4];
};

// The most that a * (x, y or z) + b * w differs, within a box, from its value at the centre.
DEVICE Float spread_along(const Matrix& matrix, const Boxes& boxes, int axis, Float a, Float b) {
  auto slope = [&](int k)
                   INLINE { return abs_of(mad(b, splat(matrix.m[3][k]), a * matrix.m[axis][k])); };
  return mad(slope(0), boxes.reach[0], mad(slope(1), boxes.reach[1], slope(2) * boxes.reach[2]));
}

// For boxes that reach to the eye or behind it, where dividing by w tells nothing.
DEVICE Mask behind_a_plane(const Matrix& matrix, const Viewport& view, const Boxes& boxes,
                           const ClipBoxes& clip) {
  Mask behind = everywhere(false);
  UNROLL for (int plane = 0; plane < 6; plane++) {
    const int axis = plane / 2, side = plane % 2;
    float a = side ? -1 : 1, b = 1;
    if (axis < 2) {
      b = a * (view.offset[axis] - view.window[axis + 2 * side]) + view.margin[axis] + 1;
      a *= view.scale[axis];
    }
    const Float middle = mad(splat(a), clip.centre[axis], b * clip.centre[3]);
    const Float error = abs_of(a) * clip.error[axis] + abs_of(b) * clip.error[3];
    const Float doubt =
        mad(error, splat(CLIPPED_ROUNDINGS), splat((abs_of(a) + abs_of(b)) * 2 * W_MIN));
    behind |= middle + spread_along(matrix, boxes, axis, splat(a), splat(b)) < -doubt;
  }
  return behind;
}

// Where boxes lie in normalized device coordinates. If s is x / w at a box's centre, then anywhere
// in the box x / w - s is (x - s w) / w, and that numerator is linear.
struct Projection {
  ClipBoxes clip;
  Float least_w, over_w, over_least_w;
  Float middle[3], spread[3], doubt[3];

  MEMBER Float radius(int axis) const { return mad(spread[axis], over_least_w, doubt[axis]); }

  // Whether it is well in front of the eye, and nothing in it is clipped.
  MEMBER Mask is_whole(const Viewport& view) const {
    const Float w = clip.centre[3];
    Mask whole = (least_w * 2.0f >= greater(w, splat(2 * W_MIN))) & (w <= W_MAX / 2);
    UNROLL for (int axis = 0; axis < 3; axis++) whole &=
        abs_of(middle[axis]) + radius(axis) <= (axis < 2 ? view.guard : 1.0f);
    return whole;
  }
};

DEVICE Projection project_boxes(const Matrix& matrix, const Boxes& boxes) {
  const float (&m)[4][4] = matrix.m;
  const Vec4 centre = {boxes.centre[0], boxes.centre[1], boxes.centre[2], splat(1.0f)};
  auto size = [&](int k) INLINE { return abs_of(boxes.centre[k]) + boxes.reach[k]; };
  const Vec4 sizes = {size(0), size(1), size(2), splat(1.0f)};
  Projection p;
  UNROLL for (int row = 0; row < 4; row++) {
    auto weight = [&](int k) INLINE { return abs_of(m[row][k]); };
    const float weights[4] = {weight(0), weight(1), weight(2), weight(3)};
    p.clip.centre[row] = dot4(m[row], centre), p.clip.error[row] = dot4(weights, sizes) * ROUNDING;
  }
  const Float w = p.clip.centre[3], w_error = p.clip.error[3];
  auto w_reach = [&](int k) INLINE { return abs_of(m[3][k]) * boxes.reach[k]; };
  p.least_w = mad(w_error, splat(-CLIPPED_ROUNDINGS), w - (w_reach(0) + w_reach(1) + w_reach(2)));
  p.over_w = 1.0f / w, p.over_least_w = 1.0f / p.least_w;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    p.middle[axis] = p.clip.centre[axis] * p.over_w;
    p.spread[axis] = spread_along(matrix, boxes, axis, splat(1.0f), -p.middle[axis]);
    p.doubt[axis] = mad(abs_of(p.middle[axis]), w_error, p.clip.error[axis]) * p.over_least_w;
  }
  return p;
}

// The whole pixels and depths within `reach` + 1/2 of a place in the window.
DEVICE Footprint footprint_around(const Viewport& view, const Float (&place)[3],
                                  const Float (&reach)[3], Mask shows) {
  // Each is held to its range in the way that turns a NaN into the whole of that range.
  auto low = [&](int axis, float least, float most) INLINE {
    return nearest(lesser(greater(place[axis] - reach[axis], splat(least)), splat(most)));
  };
  auto high = [&](int axis, float least, float most) INLINE {
    return nearest(greater(lesser(place[axis] + reach[axis], splat(most)), splat(least)));
  };
  const float (&window)[4] = view.window;
  const Box box = {low(0, window[0], 1 << 20), low(1, window[1], 1 << 20),
                   choose(shows, high(0, -1, window[2]), splat(-1)), high(1, -1, window[3])};
  const Int depth = view.depth_flip ? high(2, 0, DEPTH_MAX) : low(2, 0, DEPTH_MAX);
  return {box, ((UInt)depth ^ view.depth_flip) << HIGH_PACKET_BITS};
}

DEVICE Footprint find_footprints(const Matrix& matrix, const Viewport& view, const Boxes& boxes) {
  const Projection p = project_boxes(matrix, boxes);
  const Mask whole = p.is_whole(view);
  Float middle[3] = {p.middle[0], p.middle[1], p.middle[2]};
  Float radius[3] = {p.radius(0), p.radius(1), p.radius(2)};
  Mask shows = boxes.exists;
  if (any_lane(shows & !whole)) {
    const Mask divides = (p.least_w >= W_MIN) & (p.clip.centre[3] <= W_MAX / 2);
    UNROLL for (int axis = 0; axis < 3; axis++) {
      const Float clipped = mad(p.doubt[axis], splat(CLIPPED_ROUNDINGS), radius[axis]);
      radius[axis] = choose(whole, radius[axis], choose(divides, clipped, splat(FLOAT_MAX)));
      middle[axis] = choose(divides, middle[axis], splat(0.0f));
    }
    shows &= !behind_a_plane(matrix, view, boxes, p.clip);
  }
  Float place[3], reach[3];
  UNROLL for (int axis = 0; axis < 3; axis++) {
    place[axis] = mad(middle[axis], splat(view.scale[axis]), splat(view.offset[axis]));
    reach[axis] =
        mad(radius[axis], splat(abs_of(view.scale[axis])), splat(view.margin[axis] - 0.5f));
  }
  return footprint_around(view, place, reach, shows);
}

// Orders footprints from near to far, in 14 bits. A perspective crowds depths at the far end, so
// the steps are finer there.
constexpr int DISTANCE_BITS = 14;

DEVICE Int distance_class(UInt nearest) {
  const Float from_far_end = to_float(DEPTH_MAX + 1 - (Int)(nearest >> HIGH_PACKET_BITS));
  return (as_int(splat(0x1p24f)) - as_int(from_far_end)) >> (28 - DISTANCE_BITS);
}

DEVICE Footprint survey_footprint(const Survey& survey, const Source& source, unsigned number) {
  const float* const corners = survey.boxes + 6ull * number;
  Boxes boxes;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    boxes.centre[axis] = splat(corners[axis] * 0.5f + corners[3 + axis] * 0.5f);
    boxes.reach[axis] = splat(mad(corners[3 + axis], 0.5f, mad(corners[axis], -0.5f, 0x1p-126f)));
  }
  boxes.exists = everywhere(corners[0] <= corners[3]);
  return find_footprints(source.matrix,
                         make_viewport(survey.work, *source.state, source.draw->kind), boxes);
}

// As Survey::nearness has it.
DEVICE int nearness(unsigned nearest) { return DEPTH_MAX + 1 - (nearest >> HIGH_PACKET_BITS); }
