// A quick first look at the triangles of a mesh that has many copies.
//
// Most triangles in a far leaf miss every pixel's centre, and fetching one costs more than drawing
// it. So for each frame the corners are copied to scratch memory in the tree's order, in 8 bits
// each within their node. Only a triangle that may cover a centre by those is fetched.
#pragma once

#include "../stages/parallel_view.h"
#include "threads.h"

struct CoarseLeaf {
  unsigned char steps[3][3][BRANCHES];  // by corner, axis and triangle
};

static void make_coarse_leaves(const Draw& draw, CoarseLeaf* leaves, int threads) {
  constexpr unsigned JOB = 64;
  const Tree& tree = *draw.tree;
  parallel_for(divide_up(nodes_on(tree, 1), JOB), threads, [&](unsigned job) {
    const unsigned end = lesser(nodes_on(tree, 1), (job + 1) * JOB) * NODE_PRIMITIVES;
    for (unsigned i = job * JOB * NODE_PRIMITIVES; i < end; i += LANES) {
      const Node& node = node_at(tree, 1, i / NODE_PRIMITIVES);
      const Corners corners = fetch_corners(draw, TRIANGLES, load<Int>(tree.order + i));
      UNROLL for (int k = 0; k < 3; k++) {
        const Float p[3] = {corners.position[k].x, corners.position[k].y, corners.position[k].z};
        UNROLL for (int axis = 0; axis < 3; axis++) {
          typedef unsigned char Bytes __attribute__((vector_size(LANES)));
          const Float steps = (p[axis] * 0.5f - node.origin[axis] * 0.5f) / node.step[axis] * 2.0f;
          const Int whole = nearest(clamp(steps, splat(0.0f), splat(255.0f)));
          store(leaves[i / BRANCHES].steps[k][axis] + i % BRANCHES,
                __builtin_convertvector(whole, Bytes));
        }
      }
    }
  });
}

// The coarse leaves of those trees that have the most to gain, as far as there is room.
class CoarseTrees {
 public:
  CoarseTrees(const Pass& pass, CoarseLeaf* room, unsigned long long leaves, int threads) {
    for (const Draw* draw = pass.draws; draw < pass.draws + pass.draw_count; draw++) {
      Slot& slot = slots[place_of(draw->tree)];
      if (draw->kind != TRIANGLES || slot.leaves) continue;
      if (slot.tree != draw->tree) slot = {draw->tree};
      const unsigned needed = nodes_on(*draw->tree, 1) * BRANCHES;
      slot.copies += draw->view_count * draw->instance_count;
      if (slot.copies < LEAST_COPIES || needed > leaves) continue;
      make_coarse_leaves(*draw, room, threads);
      slot.leaves = room, room += needed, leaves -= needed;
    }
  }

  const CoarseLeaf* find(const Tree* tree) const {
    const Slot& slot = slots[place_of(tree)];
    return slot.tree == tree ? slot.leaves : nullptr;
  }

 private:
  static constexpr unsigned SLOT_BITS = 10, LEAST_COPIES = 32;

  struct Slot {
    const Tree* tree;
    const CoarseLeaf* leaves;
    unsigned copies;
  };

  static unsigned place_of(const Tree* tree) {
    return unsigned((unsigned long long)tree / 64) * SCATTER >> (32 - SLOT_BITS);
  }

  Slot slots[1 << SLOT_BITS] = {};
};

// For the leaves within a parallel view.
class LeafSieve {
 public:
  INLINE LeafSieve(const Matrix& matrix, const Viewport& view, const ParallelView& flat)
      : offset{view.offset[0], view.offset[1]},
        rounding(greater(flat.rounding[0], flat.rounding[1])) {
    UNROLL for (int k = 0; k < 4; k++) {
      rows[0][k] = matrix.m[0][k] * view.scale[0], rows[1][k] = matrix.m[1][k] * view.scale[1];
      rows[2][k] = matrix.m[3][k];
    }
    // A corner is off by half a step at most, and the perspective may lengthen that a little.
    UNROLL for (int k = 0; k < 3; k++) per_step[k] =
        0.55f * (greater(flat.size[0][k], flat.size[1][k]) + flat.drift[k]);
  }

  INLINE Mask may_cover(const Node& node, const CoarseLeaf& leaf, int first) const {
    const float (&step)[3] = node.step;
    const float margin =
        mad(per_step[0], step[0], mad(per_step[1], step[1], mad(per_step[2], step[2], rounding)));
    Float x[3], y[3];
    UNROLL for (int k = 0; k < 3; k++) {
      auto steps = [&](int axis) INLINE {
        return mad(to_float(load_bytes(leaf.steps[k][axis] + first)), splat(step[axis]),
                   splat(node.origin[axis]));
      };
      const Vec4 p = {steps(0), steps(1), steps(2), splat(1.0f)};
      const Float over_w = 1.0f / dot4(rows[2], p);
      x[k] = mad(dot4(rows[0], p), over_w, splat(offset[0]));
      y[k] = mad(dot4(rows[1], p), over_w, splat(offset[1]));
    }
    const Float left = lesser(lesser(x[0], x[1]), x[2]) - margin,
                right = greater(greater(x[0], x[1]), x[2]) + margin;
    const Float bottom = lesser(lesser(y[0], y[1]), y[2]) - margin,
                top = greater(greater(y[0], y[1]), y[2]) + margin;
    // The first centre in its box.
    const Float column = to_float(nearest(left + 0.5f)), row = to_float(nearest(bottom + 0.5f));
    const Mask has_none = (column > right) | (row > top);
    const Mask has_one = (column + 1.0f > right) & (row + 1.0f > top);

    // Seen from a centre outside a triangle, some of its edges turn left and some right.
    UNROLL for (int k = 0; k < 3; k++) x[k] -= column, y[k] -= row;
    auto turn = [&](int i, int j) INLINE { return mad(x[i], y[j], -y[i] * x[j]); };
    const Float a = turn(0, 1), b = turn(1, 2), c = turn(2, 0);
    const Float doubt = (right - left + top - bottom) * (2 * margin);
    const Mask is_outside =
        (lesser(lesser(a, b), c) < -doubt) & (greater(greater(a, b), c) > doubt);
    return ~(has_none | (has_one & is_outside));
  }

 private:
  float rows[3][4];  // to the window's x and y, times w; and to w
  float offset[2], rounding, per_step[3];
};
