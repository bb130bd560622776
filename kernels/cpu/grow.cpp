// The CPU's kernel that builds a tree.
#include "lanes.h"

#include "../stages/tree.h"
#include "schedule.h"
#include "threads.h"

// Calls `visit(primitive, cell)` for every primitive.
template <class Visit>
static void for_cells(const Grow& grow, const Grid& grid, int threads, Visit visit) {
  constexpr unsigned JOB = 1 << 16, AT_ONCE = 256;
  const unsigned count = grow.draw.primitive_count;
  parallel_for(divide_up(count, JOB), threads, [&](unsigned job) {
    for (unsigned first = job * JOB; first < lesser(count, (job + 1) * JOB); first += AT_ONCE) {
      // Finding many cells first lets the cache misses overlap.
      unsigned cells[AT_ONCE];
      for (unsigned i = 0; i < AT_ONCE; i += LANES)
        store(cells + i, cell_of(grow.draw, grid, grow.cell_bits, int(first + i) + lane_numbers()));
      for (unsigned cell : cells) __builtin_prefetch(grow.cells + cell, 1);
      for (unsigned i = 0; i < lesser(AT_ONCE, count - first); i++) visit(first + i, cells[i]);
    }
  });
}

static void sort_by_cells(const Grow& grow, int threads) {
  Extent extent = empty_extent();
  for (int i = 0; i < GRID_SAMPLES; i += LANES)
    include_sample(grow.draw, i + lane_numbers(), extent);
  Range sampled = empty_range();
  for (int i = 0; i < LANES; i++) include_range(range_in_lane(extent, i), sampled);
  const Grid grid = make_grid(sampled, grow.cell_bits);

  auto take = [&](unsigned cell) {
    return __atomic_fetch_add(grow.cells + cell, 1, __ATOMIC_RELAXED);
  };
  for_cells(grow, grid, threads, [&](unsigned, unsigned cell) { take(cell); });
  for (unsigned cell = 0, start = 0; cell < 1u << grow.cell_bits; cell++) {
    const unsigned count = grow.cells[cell];
    grow.cells[cell] = start, start += count;
  }
  // If another thread of the program moves a vertex meanwhile, a cell may get more than it counted.
  for_cells(grow, grid, threads, [&](unsigned primitive, unsigned cell) {
    grow.tree.order[lesser(take(cell), grow.draw.primitive_count - 1)] = primitive;
  });
}

// A primitive in a block: its centre's x, y and z, and its place, in 16 bits each from the top.
typedef unsigned long long Record;
static_assert(TREE_BLOCK <= 1 << 16, "a place fits its bits");

// Puts the `wanted` least records first, by their value after a rotation. No two are equal.
static void select_least(Record* records, int count, int wanted, int turn) {
  auto key = [&](Record record) INLINE { return record << turn | record >> (-turn & 63); };
  for (unsigned dice = count; wanted > 0 && wanted < count;) {
    auto any = [&]() INLINE {
      return key(records[((dice = dice * 1664525 + 1013904223) >> 16) * count >> 16]);
    };
    const Record a = any(), b = any(), c = any();
    const Record pivot = greater(lesser(a, b), lesser(greater(a, b), c));
    int less = 0;
    for (int i = 0; i < count; i++) {
      const Record record = records[i];
      records[i] = records[less], records[less] = record;
      less += key(record) < pivot;
    }
    if (less < wanted) {
      records += less, count -= less, wanted -= less;
    } else {
      count = less;
    }
  }
}

// Halves the records across their longest side, again and again, as a k-d tree does.
static void split(Record* records, int count) {
  if (count <= BRANCHES) return;
  typedef unsigned short Fields __attribute__((vector_size(16)));
  Fields low = load<Fields>(records + count - 2), high = low;
  for (int i = 0; i + 2 < count; i += 2) {
    const Fields two = load<Fields>(records + i);
    low = lesser(low, two), high = greater(high, two);
  }
  auto side = [&](int k) {
    return greater(high[3 - k], high[7 - k]) - lesser(low[3 - k], low[7 - k]);
  };
  const int axis = side(0) >= greater(side(1), side(2)) ? 0 : side(1) >= side(2) ? 1 : 2;
  const int half = 1 << (31 - __builtin_clz(count - 1));
  select_least(records, count, half, 16 * axis);
  split(records, half), split(records + half, count - half);
}

struct BlockMemory {
  Record records[TREE_BLOCK];
  float centres[3][TREE_BLOCK];
  unsigned primitives[TREE_BLOCK];
};
static_assert(sizeof(BlockMemory) == 4 * TREE_BLOCK_WORDS * TREE_BLOCK, "the host sizes it");

static void sort_block(const Grow& grow, unsigned first, int count, BlockMemory& memory) {
  const Draw& draw = grow.draw;
  unsigned* const order = grow.tree.order + first;
  const int padded = divide_up(count, NODE_PRIMITIVES) * NODE_PRIMITIVES;
  for (int i = 0; i < padded; i++) {
    memory.primitives[i] = grow.cells ? order[lesser(i, count - 1)] : first + lesser(i, count - 1);
  }
  Extent extent = empty_extent();
  for (int i = 0; i < count; i += LANES) {
    for (int ahead = i + 4 * LANES; draw.indices && ahead < lesser(i + 5 * LANES, count); ahead++)
      __builtin_prefetch(draw.indices + 1ull * memory.primitives[ahead] * draw.index_width);
    Float centre[3];
    find_centres(draw, load<Int>(memory.primitives + i), centre);
    UNROLL for (int axis = 0; axis < 3; axis++) {
      store(memory.centres[axis] + i, centre[axis]);
      extent.low[axis] = lesser(centre[axis], extent.low[axis]);
      extent.high[axis] = greater(centre[axis], extent.high[axis]);
    }
  }
  Range all = empty_range();
  for (int i = 0; i < LANES; i++) include_range(range_in_lane(extent, i), all);
  float longest = 0x1p-100f;
  for (int axis = 0; axis < 3; axis++) longest = greater(all.high[axis] - all.low[axis], longest);
  for (int i = 0; i < count; i++) {
    auto field = [&](int axis) -> Record {
      return (int)clamp((memory.centres[axis][i] - all.low[axis]) * (65535 / longest), 0.0f,
                        65535.0f);
    };
    memory.records[i] = field(0) << 48 | field(1) << 32 | field(2) << 16 | i;
  }
  split(memory.records, count);
  for (int i = 0; i < padded; i++)
    order[i] = memory.primitives[memory.records[lesser(i, count - 1)] & 0xFFFF];
}

static void make_node(const Range (&children)[BRANCHES], Node& node) {
  Range all = empty_range();
  for (const Range& child : children) include_range(child, all);
  set_frame(all, node);
  for (int k = 0; k < BRANCHES; k++) set_child(children[k], k, node);
}

static void make_lowest_node(const Grow& grow, unsigned number) {
  Range leaves[BRANCHES];
  for (int first = 0; first < BRANCHES; first += LANES) {
    const Int leaf = int(number * BRANCHES + first) + lane_numbers();
    const Extent extent = leaf_extent(grow.draw, grow.tree, leaf);
    for (int i = 0; i < LANES; i++) {
      const bool exists = 1u * leaf[i] * BRANCHES < grow.draw.primitive_count;
      leaves[first + i] = exists ? range_in_lane(extent, i) : empty_range();
    }
  }
  make_node(leaves, node_at(grow.tree, 1, number));
}

EXPORT void grow_tree(const Grow* parameters, int threads) {
  const Grow& grow = *parameters;
  const Tree& tree = grow.tree;
  if (grow.cells) sort_by_cells(grow, threads);
  const unsigned count = grow.draw.primitive_count;
  unsigned next_block = 0;
  parallel_for(grow.workers, threads, [&](unsigned worker) {
    for (unsigned block; (block = __atomic_fetch_add(&next_block, 1, __ATOMIC_RELAXED)) <
                         divide_up(count, TREE_BLOCK);) {
      const unsigned first = block * TREE_BLOCK, end = lesser(count, first + TREE_BLOCK);
      sort_block(grow, first, end - first, ((BlockMemory*)grow.scratch)[worker]);
      for (unsigned i = first; i < end; i += NODE_PRIMITIVES)
        make_lowest_node(grow, i / NODE_PRIMITIVES);
    }
  });
  for (unsigned level = 2; level <= tree.levels; level++) {
    for (unsigned number = 0; number < nodes_on(tree, level); number++) {
      Range children[BRANCHES];
      for (int k = 0; k < BRANCHES; k++)
        children[k] = node_range(tree, level - 1, number * BRANCHES + k);
      make_node(children, node_at(tree, level, number));
    }
  }
}
