// The opaque path's last stage: fills colour, depth, ids and barycentrics from a tile's keys.
#include "lanes.h"

#include "row_surfaces.h"

// Calls `visit(y, keys, offset in the outputs)` for each row of a tile, from its left side.
template <class Visit>
DEVICE void for_rows(const Resolve& resolve, const Tile& tile, Visit visit) {
  const Target& target = resolve.work.target;
  for (int y = tile.top; y >= tile.bottom; y--) {
    long long row = (long long)tile.layer * target.height + (target.height - 1 - y);
    visit(y, target.keys + pixel_offset(target, tile.layer, tile.left, y),
          row * resolve.stride + tile.left);
  }
}

// Calls `write(surfaces, x in the tile, y, keys, offset in the outputs, lanes to write)` for each
// vector of a tile.
template <bool BARYCENTRIC, class Write>
DEVICE void shade_tile(const Resolve& resolve, const Tile& tile, Write write) {
  RowSurfaces<BARYCENTRIC> surfaces;
  const int width = tile.right - tile.left + 1;
  for_rows(resolve, tile, [&](int y, const long long* keys, long long out) INLINE {
    surfaces.find(resolve.work, keys, width);
    for (int x = 0; x < width; x += LANES) {
      write(surfaces, x, y, keys + x, out + x,
            resolve.fill ? lane_numbers() < width - x : surfaces.won(x));
    }
  });
}

static void color_tile(const Resolve resolve, const Tile& tile) {
  const Pass& pass = resolve.work;
  shade_tile<false>(
      resolve, tile,
      [&](const auto& surfaces, int x, int y, const long long* keys, long long out,
          Mask written) INLINE {
        const Int depth = RICH || pass.target.depth ? read_key(pass, load_keys(keys)).depth : Int{};
        UInt color = splat(resolve.background);
        for (Mask pending = surfaces.won(x); any_lane(pending);) {
          // The plain states of a batch all shade alike.
          const int number = RICH ? surfaces.state_numbers(x)[lowest_bit(lane_bits(pending))] : 0;
          const Mask lanes = RICH ? pending & (surfaces.state_numbers(x) == number) : pending;
          color = choose(lanes,
                         visible_color(pass.states[number], surfaces.at(x),
                                       tile.left + x + lane_numbers(), splat(y), depth),
                         color);
          pending &= ~lanes;
        }
        store_lanes(resolve.color + out, color, written);
        if (pass.target.depth) store(pass.target.depth + out, depth);
      });
}

static void barycentric_tile(const Resolve resolve, const Tile& tile) {
  shade_tile<true>(resolve, tile,
                   [&](const auto& surfaces, int x, int y, const long long*, long long out,
                       Mask written) INLINE {
                     UNROLL for (int k = 0; k < 3; k++) {
                       const Float weight =
                           barycentric(surfaces.at(x), tile.left + x + lane_numbers(), splat(y), k);
                       store_lanes(resolve.barycentrics + 3 * out + k,
                                   choose(surfaces.won(x), weight, Float{}), written, 3);
                     }
                   });
}

static void key_tile(const Resolve resolve, const Tile& tile) {
  CurrentCopy copy;
  const int width = tile.right - tile.left + 1;
  for_rows(resolve, tile, [&](int, const long long* keys, long long out) INLINE {
    for (int x = 0; x < width; x += LANES, out += LANES) {
      const Winner winner = read_key(resolve.work, load_keys(keys + x));
      const Mask inside = lane_numbers() < width - x;
      if (resolve.depth)
        store_lanes(resolve.depth + out, output_depth(resolve, tile.layer, winner), inside);
      if (!resolve.primitive && !resolve.instance) continue;
      Int id = splat(-1), instance = splat(-1);
      for (unsigned pending = lane_bits(inside & (winner.rank >= 0)); pending;) {
        const Mask lanes = copy.seek(resolve.work, winner.rank[lowest_bit(pending)], winner.rank);
        id = choose(lanes, copy.primitive(winner) + (int)copy.source.draw->first_id, id);
        instance = choose(lanes, splat((int)copy.source.instance), instance);
        pending &= ~lane_bits(lanes);
      }
      if (resolve.primitive) store_lanes(resolve.primitive + out, id, inside);
      if (resolve.instance) store_lanes(resolve.instance + out, instance, inside);
    }
  });
}

template <void (*resolve_tile)(Resolve, const Tile&)>
static void resolve_tiles(const Resolve& resolve, int threads) {
  for_tiles(resolve.work.target, threads, [&](const Tile& tile) { resolve_tile(resolve, tile); });
}

extern "C" void resolve_color(const Resolve* resolve, int threads) {
  resolve_tiles<color_tile>(*resolve, threads);
}

#if !RICH

extern "C" void resolve_barycentrics(const Resolve* resolve, int threads) {
  resolve_tiles<barycentric_tile>(*resolve, threads);
}

extern "C" void resolve_keys(const Resolve* resolve, int threads) {
  resolve_tiles<key_tile>(*resolve, threads);
}

#endif
