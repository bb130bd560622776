// Builds a tree of boxes over a draw's primitives. Any order of them gives a right tree, and the
// same picture; an order that keeps neighbours together gives small boxes, and so a quick frame.
#pragma once

#include "measure.h"

constexpr int NODE_PRIMITIVES = BRANCHES * BRANCHES;  // on level 1

DEVICE unsigned nodes_on(const Tree& tree, unsigned level) {
  return tree.starts[level] - tree.starts[level - 1];
}

DEVICE Node& node_at(const Tree& tree, unsigned level, unsigned number) {
  return tree.nodes[tree.starts[level - 1] + number];
}

// One box, where an Extent has one in each lane.
struct Range {
  float low[3], high[3];
};

DEVICE Range empty_range() {
  return {{FLOAT_MAX, FLOAT_MAX, FLOAT_MAX}, {-FLOAT_MAX, -FLOAT_MAX, -FLOAT_MAX}};
}

DEVICE Range range_in_lane(const Extent& extent, int i) {
  return {{lane(extent.low[0], i), lane(extent.low[1], i), lane(extent.low[2], i)},
          {lane(extent.high[0], i), lane(extent.high[1], i), lane(extent.high[2], i)}};
}

DEVICE void include_range(const Range& inner, Range& outer) {
  UNROLL for (int axis = 0; axis < 3; axis++) {
    outer.low[axis] = lesser(inner.low[axis], outer.low[axis]);
    outer.high[axis] = greater(inner.high[axis], outer.high[axis]);
  }
}

// A grid of 2^bits cells. Each bit halves the side that is then the longest.
struct Grid {
  float origin[3], scale[3];
  int bits[3];
  unsigned long long axes;  // two bits for each halving, with the first one lowest
};

// The grid lies over a sample of the primitives, so that a few strays cannot stretch it.
constexpr int GRID_SAMPLES = 256;

DEVICE void include_sample(const Draw& draw, Int sample, Extent& extent) {
  include_primitive(draw, (Int)((UInt)sample * SCATTER % draw.primitive_count), extent);
}

DEVICE Grid make_grid(const Range& sampled, int bits) {
  Grid grid = {};
  float sides[3];
  UNROLL for (int axis = 0; axis < 3; axis++) {
    sides[axis] = greater(sampled.high[axis] - sampled.low[axis], 0x1p-100f);
    grid.origin[axis] = sampled.low[axis];
  }
  NO_UNROLL for (int bit = 0; bit < bits; bit++) {
    const int longest = sides[0] >= greater(sides[1], sides[2]) ? 0 : sides[1] >= sides[2] ? 1 : 2;
    grid.axes |= 1ull * longest << 2 * bit;
    UNROLL for (int axis = 0; axis < 3; axis++) {
      if (axis == longest) sides[axis] /= 2, grid.bits[axis]++;
    }
  }
  UNROLL for (int axis = 0; axis < 3; axis++) grid.scale[axis] = 1 / sides[axis];
  return grid;
}

// The cell of each primitive's first corner. The numbers follow the halvings, as Morton's do.
DEVICE UInt cell_of(const Draw& draw, const Grid& grid, int bits, Int primitive) {
  const Vec4 p = fetch_first_corner(draw, primitive);
  // A place along an axis, with its highest bit at the top of the word.
  auto place = [&](Float x, int axis) INLINE {
    const Float last = splat(float((1 << grid.bits[axis]) - 1));
    const Int cell =
        nearest(clamp((x - grid.origin[axis]) * grid.scale[axis] - 0.5f, splat(0.0f), last));
    return (UInt)cell << (31 - grid.bits[axis]) << 1;
  };
  UInt x = place(p.x, 0), y = place(p.y, 1), z = place(p.z, 2), cell = splat(0u);
  NO_UNROLL for (int bit = 0; bit < bits; bit++) {
    const int axis = grid.axes >> 2 * bit & 3;
    cell = cell << 1 | (axis == 0 ? x : axis == 1 ? y : z) >> 31;
    x <<= axis == 0, y <<= axis == 1, z <<= axis == 2;
  }
  return cell;
}

// The middle of each primitive's box, or some finite point for one that has no box.
DEVICE void find_centres(const Draw& draw, Int primitive, Float (&centre)[3]) {
  Extent extent = empty_extent();
  include_primitive(draw, primitive, extent);
  UNROLL for (int axis = 0; axis < 3; axis++) {
    const Float middle = extent.low[axis] * 0.5f + extent.high[axis] * 0.5f;
    centre[axis] = choose(extent.low[axis] <= extent.high[axis], middle, splat(0.0f));
  }
}

DEVICE Extent leaf_extent(const Draw& draw, const Tree& tree, Int leaf) {
  Extent extent = empty_extent();
  NO_UNROLL for (int k = 0; k < BRANCHES; k++)
      include_primitive(draw, (Int)gather(tree.order, leaf, BRANCHES, k), extent);
  return extent;
}

// All that a node's children may hold. A node past the level's end holds nothing.
DEVICE Range node_range(const Tree& tree, unsigned level, unsigned number) {
  Range range = empty_range();
  if (number >= nodes_on(tree, level)) return range;
  const Node& node = node_at(tree, level, number);
  if (node.step[0] < 0) return range;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    const float high = mad(255.0f, node.step[axis], node.origin[axis]);
    range.low[axis] = node.origin[axis];
    range.high[axis] = lesser(mad(abs_of(high), 0x1p-22f, high), FLOAT_MAX);
  }
  return range;
}

// Every rounding here makes a box larger. Halving first keeps the widest boxes finite.
DEVICE void set_frame(const Range& all, Node& node) {
  UNROLL for (int axis = 0; axis < 3; axis++) {
    const float half = all.high[axis] * 0.5f - all.low[axis] * 0.5f;
    node.origin[axis] = all.low[axis];
    node.step[axis] = half < 0 ? -1 : greater(half * (2.0001f / 255), 0x1p-120f);
  }
}

DEVICE void set_child(const Range& child, int k, Node& node) {
  UNROLL for (int axis = 0; axis < 3; axis++) {
    auto steps = [&](float x, float bias) INLINE {
      const float exact = (x * 0.5f - node.origin[axis] * 0.5f) / node.step[axis] * 2;
      return (int)clamp(exact + bias, 0.0f, 255.0f);
    };
    const bool is_empty = child.low[axis] > child.high[axis];
    node.low[axis * BRANCHES + k] = is_empty ? 255 : steps(child.low[axis], -0.001f);
    node.high[axis * BRANCHES + k] = is_empty ? 0 : steps(child.high[axis], 1.001f);
  }
}
