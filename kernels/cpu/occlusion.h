// Tells whether anything at some depth could still show in a box of a tile's pixels.
//
// It reads the keys themselves, so it knows all that has been drawn. Above them it keeps the
// farthest key of each cell, which lets it pass over most of a large box at a glance.
#pragma once

#include "keys.h"
#include "tiles.h"

class Occlusion {
 public:
  Occlusion(const Target& target, const Tile& tile)
      : origin(target.keys + pixel_offset(target, tile.layer, 0, 0)),
        stride(target.stride),
        tile(tile) {
    __builtin_memset(farthest, 0xFF, sizeof farthest);
  }

  INLINE bool may_show(int left, int bottom, int right, int top, unsigned nearest) {
    // Most boxes are this small, and their test has no branch.
    if (right - left < SMALL && top - bottom < 4)
      return may_show_in_keys<1, 4>(left, bottom, right, top, nearest);
    return may_show_in_larger(left, bottom, right, top, nearest);
  }

 private:
  static constexpr int SMALL = LANES / 2, CELL_HEIGHT = 8, CELLS = TILE_WIDTH / LANES;

  INLINE const long long* row(int y) const { return origin - y * stride; }

  // Reads so many vectors of so many rows, some of them twice. A key's high half is its odd lane.
  template <int VECTORS, int ROWS>
  INLINE bool may_show_in_keys(int left, int bottom, int right, int top, unsigned nearest) const {
    const int first = lesser(left, (tile.right | (LANES - 1)) + 1 - SMALL);
    const int last = VECTORS == 1 ? first : greater(right + 1 - SMALL, first);
    UInt most = {};
    UNROLL for (int i = 0; i < ROWS; i++) {
      const long long* const keys = row(i == 0          ? bottom
                                        : i == ROWS - 1 ? top
                                                        : lesser(bottom + i, top));
      UNROLL for (int k = 0; k < VECTORS; k++) most =
          greater(most, load<UInt>(keys + lesser(first + k * SMALL, last)));
    }
    return lane_bits(most >= nearest) & 0xAAAAu << 2 * (left - first) &
           ((4u << 2 * (right - last)) - 1);
  }

  __attribute__((noinline)) bool may_show_in_larger(int left, int bottom, int right, int top,
                                                    unsigned nearest) {
    if (unsigned(row((bottom + top) / 2)[(left + right) / 2] >> 32) >= nearest) return true;
    if (right - left < 2 * SMALL && top - bottom < 8)
      return may_show_in_keys<2, 8>(left, bottom, right, top, nearest);
    if (right - left < 4 * SMALL && top - bottom < 16)
      return may_show_in_keys<4, 16>(left, bottom, right, top, nearest);
    return may_show_in_cells(left, bottom, right, top, nearest);
  }

  INLINE bool may_show_in_cells(int left, int bottom, int right, int top, unsigned nearest) {
    const unsigned long long columns = ~0ull << unsigned(left - tile.left) / LANES &
                                       ~0ull >> (63 - unsigned(right - tile.left) / LANES);
    for (int y = bottom & -CELL_HEIGHT; y <= top; y += CELL_HEIGHT) {
      unsigned* cells = farthest[unsigned(y - tile.bottom) / CELL_HEIGHT];
      unsigned long long open = 0;
      UNROLL for (int c = 0; c < CELLS; c += LANES) {
        open |= (unsigned long long)lane_bits(load<UInt>(cells + c) >= nearest) << c;
      }
      for (open &= columns; open; open &= open - 1) {
        const int cell = __builtin_ctzll(open), x = tile.left + cell * LANES;
        UInt all[2] = {}, inside[2] = {};
        UNROLL for (int i = 0; i < CELL_HEIGHT; i++) {
          const long long *any = row(lesser(y + i, tile.top)) + x,
                          *own = row(clamp(y + i, bottom, top)) + x;
          UNROLL for (int half = 0; half < 2; half++) {
            all[half] = greater(all[half], load<UInt>(any + half * SMALL));
            inside[half] = greater(inside[half], load<UInt>(own + half * SMALL));
          }
        }
        const UInt most = load_keys((const long long*)inside).high;
        if (any_lane((most >= nearest) & (x + lane_numbers() >= left) &
                     (x + lane_numbers() <= right)))
          return true;
        cells[cell] = greatest_lane(load_keys((const long long*)all).high);
      }
    }
    return false;
  }

  const long long* const origin;  // of the row where y is 0
  const long long stride;
  const Tile tile;
  unsigned farthest[TILE_HEIGHT / CELL_HEIGHT][CELLS];  // no key in a cell has a greater high half
};
