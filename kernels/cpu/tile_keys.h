// Draws the opaque path's larger primitives into a tile of the visibility buffer.
#pragma once

#include "compress.h"
#include "keys.h"
#include "spans.h"

// The lanes outside a run, by 8 * its first lane + its last.
static const struct RunMasks {
  Mask missed[64];

  RunMasks() {
    for (int i = 0; i < 64; i++)
      missed[i] = (key_lane_numbers() < i / 8) | (key_lane_numbers() > i % 8);
  }
} RUN_MASKS;

class TileKeys {
 public:
  TileKeys(const Target& target, const Tile& tile)
      : origin(target.keys + pixel_offset(target, tile.layer, 0, tile.bottom)),
        stride(target.stride),
        tile(tile) {}

  INLINE void draw_primitives(const Pass& pass, const Located& at, Int primitive, Mask active) {
    for (int number = 0; any_lane(active); number++) {
      Prepared prepared;
      prepare(at.source, tile, primitive, active, number, false, prepared);
      draw(prepared, rank_key(pass, at.first_rank, primitive, splat(number)));
      active = prepared.count > number + 1;
    }
  }

 private:
  static constexpr int NARROW = 48, CELLS = TILE_WIDTH / LANES;

  INLINE void draw(const Prepared& prepared, const Key& key) {
    const Box& box = prepared.shape.box;
    const Mask wide = box.right - box.left >= NARROW;
    if (any_lane(~is_empty(box) & ~wide)) draw_narrow(prepared, key, ~wide);
    for (unsigned bits = lane_bits(~is_empty(box) & wide); bits; bits &= bits - 1) {
      draw_wide(prepared, key, lowest_bit(bits));
    }
  }

  // Returns the keys' high halves as they are afterwards.
  DEVICE UInt paint(long long* keys, const Key& key, Mask missed) {
    // An uncovered pixel gets the greatest key, which never wins.
    return keep_least_keys(keys, {key.high | (UInt)missed >> 1, key.low | (UInt)missed});
  }

  // Short spans make for unpredictable loops. So all the primitives step through their rows
  // together and list their runs, which one long loop then paints.
  __attribute__((noinline)) void draw_narrow(const Prepared& prepared, const Key& key,
                                             Mask wanted) {
    constexpr int MOST = (TILE_HEIGHT * NARROW / LANES + 1) * LANES;
    // A place is an offset in the tile, a primitive's lane, and the first and last covered lane.
    unsigned places[MOST];
    float xs[MOST], ys[MOST];
    int count = 0;
    const Shape& shape = prepared.shape;
    const Int last_start = splat(tile.right & -LANES);
    for (Int y = shape.box.bottom; any_lane(wanted & (y <= shape.box.top)); y += 1) {
      const Span span = row_span(shape, y);
      const Int row = (tile.top - y) * (int)stride;
      Int x = span.first;
      unsigned bits = lane_bits(wanted & (x <= span.last));
      do {
        const Int start = lesser(x, last_start), last = lesser(span.last - start, splat(LANES - 1));
        store_compressed(places + count,
                         (row + start) << 9 | lane_numbers() << 6 | (x - start) << 3 | last, bits);
        store_compressed(xs + count, to_float(start) - prepared.basis.x, bits);
        store_compressed(ys + count, to_float(y) - prepared.basis.y, bits);
        count += __builtin_popcount(bits);
        x += LANES;
      } while ((bits &= lane_bits(x <= span.last)));
    }
    long long* const keys = origin - (tile.top - tile.bottom) * stride;
    for (int run = 0; run < count; run++) {
      const unsigned place = places[run], i = place >> 6 & 7;
      const Int z =
          depth_at(pick(prepared.depth, i), xs[run] + to_float(key_lane_numbers()), splat(ys[run]));
      paint(keys + ((int)place >> 9), at_depth({pick(key.high, i), pick(key.low, i)}, z),
            RUN_MASKS.missed[place & 63]);
    }
  }

  // Paints whole cells, a vector of pixels each, and passes over those that are already nearer.
  __attribute__((noinline)) void draw_wide(const Prepared& prepared, const Key& keys, int i) {
    if (!has_cells) __builtin_memset(farthest, 0xFF, sizeof farthest);
    has_cells = true;
    const Key key = {pick(keys.high, i), pick(keys.low, i)};
    const Depth depth = pick(prepared.depth, i);
    const UInt nearest_key =
        lesser(at_depth(key, nearest(depth.low)).high, at_depth(key, nearest(depth.high)).high);
    const Float origin_x = pick(prepared.basis.x, i), origin_y = pick(prepared.basis.y, i);
    const int left = tile.left, bottom = tile.bottom;
    for_spans(prepared, i, [&](int y, int first, int last) INLINE {
      unsigned* cells = farthest[y - bottom];
      unsigned long long open = 0;
      UNROLL for (int c = 0; c < CELLS; c += LANES) {
        open |= (unsigned long long)lane_bits(load<UInt>(cells + c) >= nearest_key) << c;
      }
      open &= ~0ull << (unsigned)(first - left) / LANES &
              ~0ull >> (63 - (unsigned)(last - left) / LANES);
      long long* row = origin - (y - bottom) * stride;
      const Float row_y = (float)y - origin_y;
      for (; open; open &= open - 1) {
        const int cell = __builtin_ctzll(open), start = left + cell * LANES;
        const Int x = start + key_lane_numbers(),
                  z = depth_at(depth, to_float(x) - origin_x, row_y);
        cells[cell] = greatest_lane(paint(row + start, at_depth(key, z), (x < first) | (x > last)));
      }
    });
  }

  long long* const origin;  // of the tile's bottom row
  const long long stride;
  const Tile tile;
  // No key in a cell has a greater high half than this.
  unsigned farthest[TILE_HEIGHT][CELLS];
  bool has_cells = false;
};
