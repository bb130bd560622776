// Draws the primitives that a walk through a tree finds, into one tile.
//
// Their vertices lie all over memory. So they are collected, and each step is taken for many of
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

class Finds {
 public:
  Finds(TileDrawing& into, const Located& at) : into(into), at(at) {
    const Draw& draw = *at.source.draw;
    const bool is_common = draw.indices && draw.index_width == 3 && draw.position_width == 3;
    draw_first = draw.kind == POINTS  ? &Finds::draw_some<POINTS, false>
                 : draw.kind == LINES ? &Finds::draw_some<LINES, false>
                 : is_common          ? &Finds::draw_some<TRIANGLES, true>
                                      : &Finds::draw_some<TRIANGLES, false>;
    lag = draw.primitive_count > CACHED_PRIMITIVES ? INDICES_AHEAD : 0;
  }

  INLINE void add(const unsigned* primitives, unsigned lanes) {
    store_compressed(waiting + count, load<Int>(primitives), lanes);
    if ((count += __builtin_popcount(lanes)) >= AT_ONCE + lag) (this->*draw_first)();
  }

  void finish() {
    while (count) (this->*draw_first)();
    draw_large();
  }

 private:
  // In a mesh that is too large for the cache, more primitives wait behind those that are drawn,
  // while their indices and then their vertices arrive.
  static constexpr int AT_ONCE = 64, INDICES_AHEAD = 192, VERTICES_AHEAD = 96;
  // A row may end in a second cache line. Asked for later, that need not wait for its page's
  // address.
  static constexpr int ROW_ENDS_BEHIND = 48;
  static constexpr unsigned CACHED_PRIMITIVES = 1 << 17;

  // With COMMON, the compiler knows that the draw has rows of three indices and three coordinates.
  template <int KIND, bool COMMON>
  void draw_some() {
    // Copies, which the compiler knows that no store can change.
    Draw draw = *at.source.draw;
    if (COMMON) draw.index_width = draw.position_width = 3;
    if (COMMON && !draw.indices) __builtin_unreachable();
    const State state = *at.source.state;
    const Source source = {&draw, &state, at.source.matrix, 0, 0};

    // The last vector is filled with repeats, and drawing a primitive twice changes nothing.
    const int total = lesser(count, AT_ONCE), vectors = divide_up(total, LANES);
    store(waiting + count, splat(waiting[count - 1]));
    Corners corners[AT_ONCE / LANES];
    for (int i = 0; i < vectors; i++)
      fetch_indices(draw, KIND, load<Int>(waiting + i * LANES), corners[i]);
    // A prefetch holds up what follows until its page's address is known, so they are spread out.
    for (int i = 0; i < vectors; i++) {
      if (lag) prefetch_rows<KIND>(draw, INDICES_AHEAD + i * LANES, LANES / 2);
      fetch_positions(draw, KIND, corners[i]);
    }
    // Where the next step stores depends on this one's results, and that would hold up its loads.
    struct {
      Projected window;
      Mask small, large;
    } found[AT_ONCE / LANES];
    for (int i = 0; i < vectors; i++) {
      if (lag) prefetch_rows<KIND>(draw, INDICES_AHEAD + i * LANES + LANES / 2, LANES / 2);
      if (lag) prefetch_vertices<KIND>(draw, VERTICES_AHEAD + i * LANES);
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
        found[i].large |= ~t.whole & worth_clipping(state, KIND, t.clip);
    }
    for (int i = 0; i < vectors; i++) {
      const Int primitive = load<Int>(waiting + i * LANES);
      into.small.add<KIND>(at, primitive, found[i].window, found[i].small);
      if (const unsigned bits = lane_bits(found[i].large)) {
        store_compressed(large + large_count, primitive, bits);
        large_count += __builtin_popcount(bits);
      }
    }
    __builtin_memmove(waiting, waiting + total, 4 * (count -= total));
    into.small.finish<KIND>(at);
    if (large_count >= LANES) draw_large();
  }

  template <int KIND>
  INLINE void prefetch_rows(const Draw& draw, int first, int length) const {
    if (first + length > count) return;
    auto row = [&](int i) INLINE {
      const unsigned long long primitive = waiting[i];
      return draw.indices ? (const char*)(draw.indices + primitive * draw.index_width)
                          : (const char*)(draw.positions + primitive * KIND * draw.position_width);
    };
    UNROLL for (int k = 0; k < length; k++) {
      __builtin_prefetch(row(first + k), 0, 2);
      __builtin_prefetch(row(first + k - ROW_ENDS_BEHIND) + 15, 0, 2);
    }
  }

  template <int KIND>
  INLINE void prefetch_vertices(const Draw& draw, int first) const {
    if (first + LANES > count || !draw.indices) return;
    UNROLL for (int k = 0; k < LANES; k++) {
      const unsigned* row = draw.indices + 1ull * waiting[first + k] * draw.index_width;
      auto corner = [&](int i) INLINE {
        return draw.positions + 1ull * row[i % KIND] * draw.position_width;
      };
      __builtin_prefetch(corner(k), 0, 2), __builtin_prefetch(corner(k + 1) + 2, 0, 2);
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
  void (Finds::*draw_first)();
  int lag, count = 0, large_count = 0;
  int waiting[AT_ONCE + INDICES_AHEAD + 2 * LANES], large[AT_ONCE + 2 * LANES];
};
