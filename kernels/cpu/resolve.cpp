// The opaque path's last stage: fills colour, depth, ids and barycentrics from a tile's keys.
#include "lanes.h"

#include "../resolve.h"
#include "keys.h"
#include "tiles.h"

// The copy that the last pixel came from; its neighbours usually do too.
struct CurrentCopy {
  Source source = {};
  unsigned first_rank = 0, packets = 0;

  // Returns the lanes that belong to the same copy as `rank`: none if it is not in the pass.
  INLINE Mask seek(const Pass& pass, unsigned rank, Int ranks) {
    if (rank - first_rank >= packets) {
      const Draw& draw = pass.draws[find_draw<&Draw::first_rank>(pass, rank)];
      unsigned copy;
      packets = find_copy(draw, rank, copy, first_rank) ? draw.packets : 0;
      if (packets) source = make_source(draw, pass.states[draw.state], copy);
    }
    return (UInt)ranks - first_rank < packets;
  }
};

// Calls `visit(lanes, primitives)` for each copy that won some of a vector's pixels.
template <class Visit>
DEVICE void for_copies(const Pass& pass, CurrentCopy& current, const Winner& winner, Mask inside,
                       Visit visit) {
  for (unsigned pending = lane_bits(inside & (winner.rank >= 0)); pending;) {
    int first = lowest_bit(pending);
    Mask lanes = inside & current.seek(pass, winner.rank[first], winner.rank);
    pending &= ~(lane_bits(lanes) | 1u << first);
    if (!current.packets) continue;
    Int primitive = (winner.rank - (int)current.first_rank) * PACKET + winner.in_packet;
    visit(lanes, choose(lanes, primitive, splat(primitive[first])));
  }
}

// Calls `visit(winner, x, y, inside, offset in the outputs)` for each vector of a tile.
template <class Visit>
DEVICE void for_winners(const Resolve& resolve, const Tile& tile, Visit visit) {
  const Target& target = resolve.work.target;
  for (int y = tile.top; y >= tile.bottom; y--) {
    const long long* keys = target.keys + pixel_offset(target, tile.layer, 0, y);
    long long row =
        ((long long)tile.layer * target.height + (target.height - 1 - y)) * resolve.stride;
    for (int x = tile.left; x <= tile.right; x += LANES) {
      Int pixels = x + lane_numbers();
      visit(read_key(resolve.work, load_keys(keys + x)), pixels, y, pixels <= tile.right, row + x);
    }
  }
}

template <int KIND, bool BARYCENTRIC>
__attribute__((noinline)) static void set_up_kind(const Source& source, Int primitive, Mask active,
                                                  Int piece, Visible& visible) {
  Corners corners = fetch_corners(*source.draw, KIND, primitive);
  visible = set_up_visible(source, KIND, corners, active, piece, BARYCENTRIC);
}

// The primitives that were last set up. Inside a large one, they serve many vectors.
template <bool BARYCENTRIC>
struct CurrentPrimitives {
  Visible visible;
  Int rank = splat(-1), place = splat(0);

  INLINE void update(const Source& source, const Winner& winner, Mask lanes, Int primitive) {
    Int wanted = winner.in_packet << PIECE_BITS | winner.piece;
    if (!any_lane(lanes & ((winner.rank != rank) | (wanted != place)))) return;
    rank = choose(lanes, winner.rank, splat(-1)), place = wanted;
    auto set_up = source.draw->kind == TRIANGLES ? set_up_kind<TRIANGLES, BARYCENTRIC>
                  : source.draw->kind == LINES   ? set_up_kind<LINES, BARYCENTRIC>
                                                 : set_up_kind<POINTS, BARYCENTRIC>;
    set_up(source, primitive, lanes, winner.piece, visible);
  }
};

static void color_tile(const Resolve resolve, const Tile& tile) {
  CurrentCopy copy;
  CurrentPrimitives<false> primitives;
  for_winners(
      resolve, tile, [&](const Winner& winner, Int x, int y, Mask inside, long long out) INLINE {
        UInt color = splat(resolve.background);
        Mask written = inside & everywhere(resolve.fill);
        for_copies(resolve.work, copy, winner, inside, [&](Mask lanes, Int primitive) INLINE {
          primitives.update(copy.source, winner, lanes, primitive);
          Varyings varyings = varyings_at(primitives.visible, x, splat(y));
          color = choose(lanes, shade_fragment(copy.source.state->indexed, varyings), color);
          written |= lanes;
        });
        store_lanes(resolve.color + out, color, written);
        if (resolve.work.target.depth) store(resolve.work.target.depth + out, winner.depth);
      });
}

static void barycentric_tile(const Resolve resolve, const Tile& tile) {
  CurrentCopy copy;
  CurrentPrimitives<true> primitives;
  for_winners(
      resolve, tile, [&](const Winner& winner, Int x, int y, Mask inside, long long out) INLINE {
        Float weights[3] = {};
        Mask written = inside & everywhere(resolve.fill);
        for_copies(resolve.work, copy, winner, inside, [&](Mask lanes, Int primitive) INLINE {
          primitives.update(copy.source, winner, lanes, primitive);
          Varyings varyings = varyings_at(primitives.visible, x, splat(y));
          for (int k = 0; k < 3; k++)
            weights[k] = choose(lanes, barycentric(varyings, k), weights[k]);
          written |= lanes;
        });
        for (int k = 0; k < 3; k++)
          store_lanes(resolve.barycentrics + 3 * out + k, weights[k], written, 3);
      });
}

static void key_tile(const Resolve resolve, const Tile& tile) {
  CurrentCopy copy;
  for_winners(
      resolve, tile, [&](const Winner& winner, Int, int, Mask inside, long long out) INLINE {
        if (resolve.depth)
          store_lanes(resolve.depth + out, output_depth(resolve, tile.layer, winner), inside);
        if (!resolve.primitive && !resolve.instance) return;
        Int id = splat(-1), instance = splat(-1);
        for_copies(resolve.work, copy, winner, inside, [&](Mask lanes, Int primitive) INLINE {
          id = choose(lanes, primitive + (int)copy.source.draw->first_id, id);
          instance = choose(lanes, splat((int)copy.source.instance), instance);
        });
        if (resolve.primitive) store_lanes(resolve.primitive + out, id, inside);
        if (resolve.instance) store_lanes(resolve.instance + out, instance, inside);
      });
}

template <void (*resolve_tile)(Resolve, const Tile&)>
static void resolve_tiles(const Resolve& resolve, int threads) {
  for_tiles(resolve.work.target, threads, [&](const Tile& tile) { resolve_tile(resolve, tile); });
}

extern "C" void resolve_color(const Resolve* resolve, int threads) {
  resolve_tiles<color_tile>(*resolve, threads);
}

extern "C" void resolve_barycentrics(const Resolve* resolve, int threads) {
  resolve_tiles<barycentric_tile>(*resolve, threads);
}

extern "C" void resolve_keys(const Resolve* resolve, int threads) {
  resolve_tiles<key_tile>(*resolve, threads);
}
