// The CUDA kernels that build a tree, in the order of their launches.
#include "lanes.h"

#include "../shared/functions.h"
#include "../stages/tree.h"
#include "warp.h"

// Over each run of so many threads of a warp.
template <int THREADS>
DEVICE Range joined(Range range) {
  UNROLL for (int step = 1; step < THREADS; step *= 2) {
    UNROLL for (int axis = 0; axis < 3; axis++) {
      range.low[axis] = min(range.low[axis], __shfl_xor_sync(ALL_LANES, range.low[axis], step));
      range.high[axis] = max(range.high[axis], __shfl_xor_sync(ALL_LANES, range.high[axis], step));
    }
  }
  return range;
}

// One warp.
KERNEL grow_grid(const Grow grow) {
  static_assert(sizeof(Grid) <= 4 * GRID_WORDS, "the host sizes it");
  if (warp_in_grid()) return;
  Extent extent = empty_extent();
  NO_UNROLL for (int i = lane_index(); i < GRID_SAMPLES; i += WARP)
      include_sample(grow.draw, i, extent);
  const Range sampled = joined<WARP>(range_in_lane(extent, 0));
  if (lane_index() == 0) *(Grid*)grow.scratch = make_grid(sampled, grow.cell_bits);
}

DEVICE unsigned take_place(const Grow& grow, unsigned primitive) {
  return atomicAdd(grow.cells + cell_of(grow.draw, *(Grid*)grow.scratch, grow.cell_bits, primitive),
                   1);
}

KERNEL grow_count(const Grow grow) {
  if (thread_in_grid() < grow.draw.primitive_count) take_place(grow, thread_in_grid());
}

KERNEL grow_starts(const Grow grow) { block_prefix_sums(grow.cells, 1u << grow.cell_bits); }

KERNEL grow_scatter(const Grow grow) {
  const unsigned primitive = thread_in_grid(), count = grow.draw.primitive_count;
  if (primitive < count) grow.tree.order[min(take_place(grow, primitive), count - 1)] = primitive;
}

// An integer that is ordered as the float is, and back.
DEVICE int ordered_bits(int bits) { return bits ^ (bits >> 31 & 0x7FFFFFFF); }

// Halves a block's primitives across their longest side, again and again, as a k-d tree does.
KERNEL grow_blocks(const Grow grow) {
  constexpr int SIZE = WARP_TREE_BLOCK, EACH = SIZE / BLOCK, MOST_PARTS = SIZE / BRANCHES / 2;
  __shared__ int lows[MOST_PARTS][3], highs[MOST_PARTS][3];
  __shared__ unsigned keys[SIZE];
  unsigned* const order = grow.tree.order + 1ull * blockIdx.x * SIZE;
  const unsigned count = min(SIZE, grow.draw.primitive_count - blockIdx.x * SIZE);

  // Each thread keeps its primitives, and follows their places. Places past the count stay.
  unsigned primitive[EACH], place[EACH];
  float centre[EACH][3];
  UNROLL for (int i = 0; i < EACH; i++) {
    place[i] = i * BLOCK + threadIdx.x;
    const unsigned from = min(place[i], count - 1);
    primitive[i] = grow.cells ? order[from] : from;
    find_centres(grow.draw, primitive[i], centre[i]);
  }
  NO_UNROLL for (unsigned size = SIZE; size > BRANCHES; size /= 2) {
    if (threadIdx.x < 3 * MOST_PARTS)
      lows[threadIdx.x / 3][threadIdx.x % 3] = 0x7FFFFFFF,
                                          highs[threadIdx.x / 3][threadIdx.x % 3] = ~0x7FFFFFFF;
    __syncthreads();
    UNROLL for (int i = 0; i < EACH; i++) {
      UNROLL for (int axis = 0; axis < 3; axis++) {
        atomicMin(&lows[place[i] / size][axis], ordered_bits(as_int(centre[i][axis])));
        atomicMax(&highs[place[i] / size][axis], ordered_bits(as_int(centre[i][axis])));
      }
    }
    __syncthreads();
    UNROLL for (int i = 0; i < EACH; i++) {
      float longest = -1, along = 0;
      UNROLL for (int axis = 0; axis < 3; axis++) {
        const float low = as_float(ordered_bits(lows[place[i] / size][axis]));
        const float side = as_float(ordered_bits(highs[place[i] / size][axis])) - low;
        if (side > longest) longest = side, along = (centre[i][axis] - low) / side;
      }
      const unsigned level = place[i] < count ? nearest(saturate(along) * 0x1p20f) : 1 << 21;
      keys[place[i]] = level * SIZE + place[i];
    }
    __syncthreads();
    UNROLL for (int i = 0; i < EACH; i++) {
      const unsigned own = keys[place[i]], first = place[i] / size * size;
      place[i] = first;
      _Pragma("unroll 8") for (unsigned k = 0; k < size; k++) place[i] += keys[first + k] < own;
    }
    __syncthreads();
  }
  UNROLL for (int i = 0; i < EACH; i++) {
    if (place[i] < divide_up(count, NODE_PRIMITIVES) * NODE_PRIMITIVES)
      order[place[i]] = primitive[i];
  }
}

// Makes the nodes of Grow::level, with a thread for each child.
KERNEL grow_level(const Grow grow) {
  const Tree& tree = grow.tree;
  const unsigned child = thread_in_grid(), number = child / BRANCHES;
  Range range = empty_range();
  if (grow.level > 1) {
    range = node_range(tree, grow.level - 1, child);
  } else if (child < divide_up(grow.draw.primitive_count, BRANCHES)) {
    range = range_in_lane(leaf_extent(grow.draw, tree, child), 0);
  }
  const Range all = joined<BRANCHES>(range);
  const bool exists = number < nodes_on(tree, grow.level);
  if (exists && child % BRANCHES == 0) set_frame(all, node_at(tree, grow.level, number));
  __syncwarp();
  if (exists) set_child(range, child % BRANCHES, node_at(tree, grow.level, number));
}
