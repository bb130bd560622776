// The opaque path's last stage: fills colour, depth, ids and barycentrics from the keys.
#include "lanes.h"

#include "interrupt.h"
#include "row_surfaces.h"

// A few whole rows. Along those, the keys, and often the vertices, lie in long streams.
struct Band {
  static constexpr int HEIGHT = 16;
  int layer, bottom, top;
};

// Calls `visit(left, width, y, keys, offset in the outputs)` for each stretch of a band's rows.
template <class Visit>
DEVICE void for_rows(const Resolve& resolve, const Band& band, Visit visit) {
  const Target& target = resolve.work.target;
  for (int y = band.top; y >= band.bottom; y--) {
    long long row = (long long)band.layer * target.height + (target.height - 1 - y);
    for (int left = 0; left < target.width; left += TILE_WIDTH) {
      visit(left, lesser(TILE_WIDTH, target.width - left), y,
            target.keys + pixel_offset(target, band.layer, left, y), row * resolve.stride + left);
    }
  }
}

// Calls `write(surfaces, x in their stretch, the pixels' x, y, keys, offset in the outputs, lanes
// to write)` for each vector of a band.
template <bool BARYCENTRIC, class Write>
DEVICE void shade_band(const Resolve& resolve, const Band& band, Write write) {
  RowSurfaces<BARYCENTRIC> surfaces;
  for_rows(resolve, band,
           [&](int left, int width, int y, const long long* keys, long long out) INLINE {
             surfaces.find(resolve.work, keys, width);
             for (int x = 0; x < width; x += LANES) {
               __builtin_prefetch(keys + x + TILE_WIDTH);
               write(surfaces, x, left + x + lane_numbers(), y, keys + x, out + x,
                     resolve.fill ? lane_numbers() < width - x : surfaces.won(x));
             }
           });
}

static void color_band(const Resolve resolve, const Band& band) {
  const Pass& pass = resolve.work;
  shade_band<false>(
      resolve, band,
      [&](const auto& surfaces, int x, Int column, int y, const long long* keys, long long out,
          Mask written) INLINE {
        const Int depth =
            HAS_EFFECTS || pass.target.depth ? read_key(pass, load_keys(keys)).depth : Int{};
        UInt color = splat(resolve.background);
        for (Mask pending = surfaces.won(x); any_lane(pending);) {
          // The plain states of a batch all shade alike.
          const int number =
              HAS_EFFECTS ? surfaces.state_numbers(x)[lowest_bit(lane_bits(pending))] : 0;
          const Mask lanes =
              HAS_EFFECTS ? pending & (surfaces.state_numbers(x) == number) : pending;
          const State& state = pass.states[number];
          UnitSurface units;
          surfaces.find_units(state, x, units);
          color = choose(
              lanes, visible_color(state, surfaces.at(x), units, column, splat(y), depth), color);
          pending &= ~lanes;
        }
        store_lanes(resolve.color + out, color, written);
        if (pass.target.depth) store(pass.target.depth + out, depth);
      });
}

static void barycentric_band(const Resolve resolve, const Band& band) {
  shade_band<true>(
      resolve, band,
      [&](const auto& surfaces, int x, Int column, int y, const long long*, long long out,
          Mask written) INLINE {
        UNROLL for (int k = 0; resolve.barycentrics && k < 3; k++) {
          const Float weight = barycentric(surfaces.at(x), column, splat(y), k);
          store_lanes(resolve.barycentrics + 3 * out + k, choose(surfaces.won(x), weight, Float{}),
                      written, 3);
        }
        if (!resolve.distance) return;
        const Float distance = distance_at(resolve, surfaces.at(x), band.layer, column, splat(y));
        store_lanes(resolve.distance + out,
                    choose(surfaces.won(x), distance, splat(resolve.empty_distance)), written);
      });
}

static void key_band(const Resolve resolve, const Band& band) {
  CurrentCopy<false> copy;
  for_rows(resolve, band, [&](int, int width, int, const long long* keys, long long out) INLINE {
    for (int x = 0; x < width; x += LANES, out += LANES) {
      const Winner winner = read_key(resolve.work, load_keys(keys + x));
      const Mask inside = lane_numbers() < width - x, won = inside & (winner.rank >= 0);
      const Mask written = resolve.fill ? inside : won;
      if (resolve.depth) store_lanes(resolve.depth + out, output_depth(winner), written);
      if (!resolve.primitive && !resolve.instance && !resolve.part) continue;
      Int id = splat(-1), instance = splat(-1), part = splat(-1);
      for (unsigned pending = lane_bits(won); pending;) {
        const Mask lanes = copy.seek(resolve.work, winner.rank[lowest_bit(pending)], winner.rank);
        const Draw& draw = *copy.source.draw;
        id = choose(lanes, copy.primitive(winner) + int(draw.first_id + resolve.first_primitive),
                    id);
        instance =
            choose(lanes, splat(int(copy.source.instance + resolve.first_instance)), instance);
        part = choose(lanes, splat(int(draw.part_id + resolve.first_part)), part);
        pending &= ~lane_bits(lanes);
      }
      if (resolve.primitive) store_lanes(resolve.primitive + out, id, written);
      if (resolve.instance) store_lanes(resolve.instance + out, instance, written);
      if (resolve.part) store_lanes(resolve.part + out, part, written);
    }
  });
}

template <void (*resolve_band)(Resolve, const Band&)>
static void resolve_bands(const Resolve& resolve, int threads) {
  const Target& target = resolve.work.target;
  const int bands = divide_up(target.height, Band::HEIGHT);
  parallel_for(bands * target.layers, threads, [&](int job) {
    if (is_interrupted(resolve.work)) return;
    const int top = target.height - 1 - job % bands * Band::HEIGHT;
    resolve_band(resolve, {job / bands, greater(top + 1 - Band::HEIGHT, 0), top});
  });
}

EXPORT void resolve_color(const Resolve* resolve, int threads) {
  resolve_bands<color_band>(*resolve, threads);
}

#if !HAS_EFFECTS

EXPORT void resolve_barycentrics(const Resolve* resolve, int threads) {
  resolve_bands<barycentric_band>(*resolve, threads);
}

EXPORT void resolve_keys(const Resolve* resolve, int threads) {
  resolve_bands<key_band>(*resolve, threads);
}

#endif
