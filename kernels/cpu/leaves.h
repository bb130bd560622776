// Draws the leaves that a walk through a tree finds, into one tile.
//
// Their vertices lie all over memory. So leaves are collected, and each step is taken for many of
// them before the next step, in loops that have no branch to mispredict.
#pragma once

#include "../stages/tree.h"
#include "occlusion.h"
#include "small_keys.h"
#include "tile_keys.h"

// What a thread keeps for a tile, from copy to copy.
struct TileDrawing {
  const Pass& pass;
  const Tile tile;
  Occlusion occlusion;
  TileKeys keys;
  SmallPrimitives<false> small;

  TileDrawing(const Pass& pass, const Tile& tile)
      : pass(pass),
        tile(tile),
        occlusion(pass.target, tile),
        keys(pass.target, tile),
        small(pass) {}
};

class Leaves {
 public:
  Leaves(TileDrawing& into, const Located& at) : into(into), at(at) {
    const Draw& draw = *at.source.draw;
    const bool is_common = draw.indices && draw.index_width == 3 && draw.position_width == 3;
    draw_first = draw.kind == POINTS  ? &Leaves::draw_some<POINTS, false>
                 : draw.kind == LINES ? &Leaves::draw_some<LINES, false>
                 : is_common          ? &Leaves::draw_some<TRIANGLES, true>
                                      : &Leaves::draw_some<TRIANGLES, false>;
    lag = draw.primitive_count > CACHED_PRIMITIVES ? 2 * AT_ONCE : 0;
  }

  INLINE void add(const unsigned* numbers, int count) {
    const unsigned* const order = at.source.draw->tree->order;
    for (int i = 0; i < count; i++) {
      __builtin_prefetch(waiting[end++ % RING] = order + numbers[i] * BRANCHES);
      if (end - begin == AT_ONCE + lag) (this->*draw_first)(AT_ONCE);
    }
  }

  void finish() {
    while (begin < end) (this->*draw_first)(lesser(AT_ONCE, end - begin));
    draw_large();
  }

 private:
  // In a mesh that is too large for the cache, the next leaves wait behind those that are drawn,
  // while their indices and then their vertices arrive.
  static constexpr unsigned AT_ONCE = 16, RING = 4 * AT_ONCE, CACHED_PRIMITIVES = 1 << 17;
  static constexpr int MOST = AT_ONCE * BRANCHES;

  // With COMMON, the compiler knows that the draw has rows of three indices and three coordinates.
  template <int KIND, bool COMMON>
  void draw_some(unsigned count) {
    // Copies, which the compiler knows that no store can change.
    Draw draw = *at.source.draw;
    if (COMMON) draw.index_width = draw.position_width = 3;
    if (COMMON && !draw.indices) __builtin_unreachable();
    const State state = *at.source.state;
    const Source source = {&draw, &state, at.source.matrix, 0, 0};

    int primitives[MOST];
    const int total = count * BRANCHES;
    for (int i = 0; i < total; i += BRANCHES)
      __builtin_memcpy(primitives + i, waiting[begin++ % RING], 4 * BRANCHES);
    Corners corners[MOST / LANES];
    for (int i = 0; i < total; i += LANES)
      fetch_indices(draw, KIND, load<Int>(primitives + i), corners[i / LANES]);
    for (int i = 0; i < total / LANES; i++) fetch_positions(draw, KIND, corners[i]);
    // Where the next step stores depends on this one's results, and that would hold up its loads.
    struct {
      Projected window;
      Mask small, large;
    } found[MOST / LANES];
    for (int i = 0; i < total / LANES; i++) {
      if (lag && i % (BRANCHES / LANES) == 0) prefetch<KIND>(draw, begin + i * LANES / BRANCHES);
      const Transformed t = transform_corners(source, KIND, corners[i]);
      const Projected window = project_corners(state, KIND, t.clip);
      const Box box = bounding_box(state, KIND, window);
      const Mask shows = t.whole & ~is_empty(box) & survives_culling(state, KIND, window);
      UNROLL for (int k = 0; k < KIND; k++) {
        WindowVertex& v = found[i].window.v[k];
        v.x = window.v[k].x, v.y = window.v[k].y, v.z = window.v[k].z;
      }
      found[i].small = shows & is_small(window, box), found[i].large = shows & ~found[i].small;
      if (__builtin_expect(any_lane(~t.whole), 0))
        found[i].large |= ~t.whole & worth_clipping(KIND, t.clip);
    }
    for (int i = 0; i < total / LANES; i++) {
      const Int primitive = load<Int>(primitives + i * LANES);
      into.small.add<KIND>(at, primitive, found[i].window, found[i].small);
      if (const unsigned bits = lane_bits(found[i].large)) {
        store_compressed(large + large_count, primitive, bits);
        large_count += __builtin_popcount(bits);
      }
    }
    into.small.finish<KIND>(at);
    if (large_count >= LANES) draw_large();
  }

  // Asks for the vertices of one waiting leaf, and the indices of a later one.
  template <int KIND>
  INLINE void prefetch(const Draw& draw, unsigned leaf) const {
    const unsigned later = leaf + (draw.indices ? AT_ONCE : 0);
    if (later < end) {
      UNROLL for (int k = 0; k < BRANCHES; k++) {
        const unsigned long long primitive = waiting[later % RING][k];
        const void* row = draw.indices ? (const void*)(draw.indices + primitive * draw.index_width)
                                       : draw.positions + primitive * KIND * draw.position_width;
        __builtin_prefetch(row, 0, 2), __builtin_prefetch((const char*)row + 15, 0, 2);
      }
    }
    if (leaf >= end || !draw.indices) return;
    UNROLL for (int k = 0; k < BRANCHES; k++) {
      const unsigned* row = draw.indices + 1ull * waiting[leaf % RING][k] * draw.index_width;
      __builtin_prefetch(draw.positions + 1ull * row[k % KIND] * draw.position_width, 0, 2);
    }
  }

  __attribute__((noinline)) void draw_large() {
    for (int i = 0; i < large_count; i += LANES) {
      const Mask active = lane_numbers() < large_count - i;
      into.keys.draw_primitives(into.pass, at,
                                choose(active, load<Int>(large + i), splat(large[i])), active);
    }
    large_count = 0;
  }

  TileDrawing& into;
  const Located& at;
  void (Leaves::*draw_first)(unsigned count);
  unsigned lag, begin = 0, end = 0;
  const unsigned* waiting[RING];  // each leaf's primitives
  int large_count = 0, large[MOST + 2 * LANES];
};
