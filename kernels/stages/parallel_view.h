// Footprints within a node that is small beside its distance. There a perspective is nearly a
// parallel projection, which takes less than half the work and allows a tighter test.
#pragma once

#include "footprint.h"

// A point's place in the window is `place` + `slope` (point - `centre`), to within `margin`.
struct ParallelView {
  float centre[3], place[3], margin[3];
  float rounding[3];  // the part of the margin that is not due to the perspective
  float drift[3];     // the most by which the true slopes in x and y differ, within the node
  float slope[3][3], size[3][3];  // the second has the slopes' absolute values
  // A box shows as a hexagon, with two sides along each of its axes. Across those of axis k, it
  // reaches `width[k][j]` for each unit of its reach along axis j.
  float width[3][3], width_margin[3];
};

// Returns whether it serves: its error must be small beside the leaves, so many levels down.
DEVICE bool make_parallel_view(const Matrix& matrix, const Viewport& view, const Node& node,
                               unsigned level, ParallelView& out) {
  const float (&m)[4][4] = matrix.m;
  float w = m[3][3], w_reach = 0;
  UNROLL for (int k = 0; k < 3; k++) {
    out.centre[k] = mad(127.5f, node.step[k], node.origin[k]);
    w += m[3][k] * out.centre[k], w_reach += abs_of(m[3][k]) * 127.5f * node.step[k];
  }
  // On a surface, a child is about a third as wide as its parent.
  if (!(w_reach * (1 << (3 * level + 1) / 2) <= 0.1f * w)) return false;
  const Projection p = project_boxes(matrix, own_box(node));
  if (!any_lane(p.is_whole(view))) return false;

  UNROLL for (int axis = 0; axis < 3; axis++) {
    const float middle = lane(p.middle[axis], 0), scale = view.scale[axis] * lane(p.over_w, 0);
    const Float bend = p.spread[axis] * (p.over_least_w * (1 + 0x1p-19f) - p.over_w);
    out.place[axis] = mad(middle, view.scale[axis], view.offset[axis]);
    const float size = abs_of(view.scale[axis]);
    out.rounding[axis] = mad(1.5f * lane(p.doubt[axis], 0), size, view.margin[axis]);
    out.margin[axis] = mad(lane(bend, 0), size, out.rounding[axis]);
    UNROLL for (int k = 0; k < 3; k++) {
      out.slope[axis][k] = mad(-middle, m[3][k], m[axis][k]) * scale;
      out.size[axis][k] = abs_of(out.slope[axis][k]);
    }
  }
  const float radius = greater(lane(p.radius(0), 0) * abs_of(view.scale[0]),
                               lane(p.radius(1), 0) * abs_of(view.scale[1]));
  UNROLL for (int k = 0; k < 3; k++) out.drift[k] =
      radius * abs_of(m[3][k]) * lane(p.over_least_w, 0);
  const float (&x)[3] = out.slope[0], (&y)[3] = out.slope[1];
  float largest = 0;
  UNROLL for (int k = 0; k < 3; k++) {
    UNROLL for (int j = 0; j < 3; j++) out.width[k][j] = abs_of(x[k] * y[j] - y[k] * x[j]);
    out.width_margin[k] = 1.5f * (out.margin[0] * abs_of(y[k]) + out.margin[1] * abs_of(x[k]));
    largest = greater(largest, abs_of(x[k]) + abs_of(y[k]));
  }
  // Beyond this, the products of slopes would overflow or vanish.
  return largest > 0x1p-40f && largest < 0x1p40f &&
         out.size[2][0] + out.size[2][1] + out.size[2][2] < FLOAT_MAX;
}

DEVICE Footprint find_footprints(const ParallelView& flat, const Viewport& view,
                                 const Boxes& boxes) {
  auto sum = [](const float (&weights)[3], const Float(&terms)[3], float first) INLINE {
    return mad(splat(weights[0]), terms[0],
               mad(splat(weights[1]), terms[1], mad(splat(weights[2]), terms[2], splat(first))));
  };
  Float away[3], place[3], reach[3];
  UNROLL for (int k = 0; k < 3; k++) away[k] = boxes.centre[k] - flat.centre[k];
  UNROLL for (int axis = 0; axis < 3; axis++) {
    place[axis] = sum(flat.slope[axis], away, flat.place[axis]);
    reach[axis] = sum(flat.size[axis], boxes.reach, flat.margin[axis] - 0.5f);
  }
  Footprint found = footprint_around(view, place, reach, boxes.exists);

  // A lone pixel may lie in a corner of the rectangle that the hexagon leaves out.
  const Box& box = found.box;
  const Float dx = to_float(box.left) - place[0], dy = to_float(box.bottom) - place[1];
  Mask misses = everywhere(false);
  UNROLL for (int k = 0; k < 3; k++) {
    const int i = (k + 1) % 3, j = (k + 2) % 3;
    const Float across = mad(dy, splat(flat.slope[0][k]), dx * -flat.slope[1][k]);
    misses |= abs_of(across) >
              mad(splat(flat.width[k][i]), boxes.reach[i],
                  mad(splat(flat.width[k][j]), boxes.reach[j], splat(flat.width_margin[k])));
  }
  found.box.right =
      choose(misses & (box.left == box.right) & (box.bottom == box.top), splat(-1), box.right);
  return found;
}
