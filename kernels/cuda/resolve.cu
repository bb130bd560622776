// The opaque path's last stage: fills colour, depth, ids and barycentrics from the keys.
#include "lanes.h"

#include "../resolve.h"
#include "gather.h"

struct Place {
  int layer, x, y;
  bool inside;
  long long out;  // offset in the outputs
};

// Calls `visit(place, winner)` for each row of the warp's strip.
template <class Visit>
DEVICE void for_winners(const Resolve& resolve, Visit visit) {
  const Target& target = resolve.work.target;
  const unsigned columns = divide_up(target.width, WARP),
                 strips = divide_up(target.height, STRIP_ROWS);
  const int x = warp_in_grid() % columns * WARP + lane_index();
  const int first = warp_in_grid() / columns % strips * STRIP_ROWS,
            layer = warp_in_grid() / columns / strips;
  if (layer >= target.layers) return;
  NO_UNROLL for (int row = first; row < min(first + STRIP_ROWS, target.height); row++) {
    const int y = target.height - 1 - row;
    const Place place = {layer, x, y, x < target.width,
                         ((long long)layer * target.height + row) * resolve.stride + x};
    Winner winner = {0, -1, 0, 0};
    if (place.inside) {
      long long key = target.keys[pixel_offset(target, layer, x, y)];
      winner = read_key(resolve.work, {(unsigned)(key >> 32), (unsigned)key});
    }
    visit(place, winner);
  }
}

// Calls `write(place, state, varyings)` for each pixel that the pass won, `fill(place)` for the
// others. The warp takes the draws among its pixels one at a time, and fetches for each together.
template <bool BARYCENTRIC, class Write, class Fill>
DEVICE void shade_winners(const Resolve& resolve, Write write, Fill fill) {
  __shared__ CurrentDraw current_draws[WARPS];
  __shared__ VertexCache caches[WARPS];
  CurrentDraw& current = current_draws[warp_in_block()];
  const Pass& pass = resolve.work;
  const Draw& draw = current.draw;
  unsigned loaded = ~0u;
  for_winners(resolve, [&](const Place& place, const Winner& winner) {
    if (!BARYCENTRIC && pass.target.depth && place.inside)
      pass.target.depth[place.out] = winner.depth;
    const unsigned number = winner.rank < 0 ? ~0u : find_draw<&Draw::first_rank>(pass, winner.rank);
    bool written = false;
    for (unsigned pending = ballot(winner.rank >= 0); pending;) {
      const unsigned next = from_lane(number, lowest_bit(pending));
      pending &= ~ballot(number == next);
      if (next != loaded) load_draw(current, pass, loaded = next);
      unsigned copy, first_rank;
      const bool mine = find_copy(draw, winner.rank, copy, first_rank) && number == next;
      if (!ballot(mine)) continue;
      const int primitive = mine ? (winner.rank - first_rank) * PACKET + winner.in_packet : 0;
      const Corners corners =
          fetch_corners_together(draw, draw.kind, primitive, caches[warp_in_block()]);
      if (!mine) continue;
      const Visible visible = set_up_visible(make_source(draw, current.state, copy), draw.kind,
                                             corners, true, winner.piece, BARYCENTRIC);
      write(place, current.state, varyings_at(visible, place.x, place.y));
      written = true;
    }
    if (!written && place.inside && resolve.fill) fill(place);
  });
}

KERNEL resolve_color(const Resolve resolve) {
  shade_winners<false>(
      resolve,
      [&](const Place& place, const State& state, const Varyings& varyings) {
        resolve.color[place.out] = shade_fragment(state.indexed, varyings);
      },
      [&](const Place& place) { resolve.color[place.out] = resolve.background; });
}

KERNEL resolve_barycentrics(const Resolve resolve) {
  auto write = [&](const Place& place, const Varyings& varyings) {
    UNROLL for (int k = 0; k < 3; k++) resolve.barycentrics[3 * place.out + k] =
        barycentric(varyings, k);
  };
  shade_winners<true>(
      resolve,
      [&](const Place& place, const State&, const Varyings& varyings) { write(place, varyings); },
      [&](const Place& place) { write(place, {}); });
}

KERNEL resolve_keys(const Resolve resolve) {
  const Pass& pass = resolve.work;
  for_winners(resolve, [&](const Place& place, const Winner& winner) {
    if (!place.inside) return;
    if (resolve.depth) resolve.depth[place.out] = output_depth(resolve, place.layer, winner);
    int id = -1, instance = -1;
    if (winner.rank >= 0 && (resolve.primitive || resolve.instance)) {
      const Draw& draw = pass.draws[find_draw<&Draw::first_rank>(pass, winner.rank)];
      unsigned copy, first_rank;
      find_copy(draw, winner.rank, copy, first_rank);
      id = draw.first_id + (winner.rank - first_rank) * PACKET + winner.in_packet;
      instance = copy % draw.instance_count;
    }
    if (resolve.primitive) resolve.primitive[place.out] = id;
    if (resolve.instance) resolve.instance[place.out] = instance;
  });
}
