// The opaque path's last stage: fills colour, depth, ids and barycentrics from the keys.
#include "lanes.h"

#include "../stages/resolve.h"
#include "gather.h"

struct Place {
  int x, y, layer;

  __device__ bool inside(const Resolve& resolve) const { return x < resolve.work.target.width; }

  // The offset in the outputs.
  __device__ long long out(const Resolve& resolve) const {
    const int height = resolve.work.target.height;
    return ((long long)layer * height + (height - 1 - y)) * resolve.stride + x;
  }
};

// Calls `visit(place, winner)` for each row of the warp's strip.
template <class Visit>
DEVICE void for_winners(const Resolve& resolve, Visit visit) {
  const Target& target = resolve.work.target;
  const unsigned columns = divide_up(target.width, WARP),
                 strips = divide_up(target.height, STRIP_ROWS);
  Place place = {int(warp_in_grid() % columns * WARP + lane_index()),
                 int(warp_in_grid() / columns % strips * STRIP_ROWS),
                 int(warp_in_grid() / columns / strips)};
  if (place.layer >= target.layers) return;
  NO_UNROLL do {
    Winner winner = {0, -1, 0, 0};
    if (place.inside(resolve)) {
      long long key = target.keys[pixel_offset(target, place.layer, place.x, place.y)];
      winner = read_key(resolve.work, {(unsigned)(key >> 32), (unsigned)key});
    }
    visit(place, winner);
  }
  while (++place.y % STRIP_ROWS && place.y < target.height);
}

// What a thread keeps of its own in shared memory, to spare registers.
struct Parked {
  Matrix matrix;
  Gauge gauge;
  unsigned copy;  // that those are for
};
static_assert(sizeof(Parked) / 4 % 2 == 1, "bank conflicts");

// Calls `write(place, state, visible, units, depth)` for each pixel that the pass won,
// `fill(place)` for the others. The warp takes the draws among its pixels one at a time, and
// fetches for each together.
template <bool BARYCENTRIC, class Write, class Fill>
DEVICE void shade_winners(const Resolve& resolve, Write write, Fill fill) {
  __shared__ CurrentDraw current_draws[WARPS];
  __shared__ VertexCache caches[WARPS];
  __shared__ Parked parked_by_thread[BLOCK];
  CurrentDraw& current = current_draws[warp_in_block()];
  Parked& parked = parked_by_thread[threadIdx.x];
  const Pass& pass = resolve.work;
  const Draw& draw = current.draw;
  unsigned loaded = ~0u;
  for_winners(resolve, [&](const Place& place, const Winner& winner) {
    if (!BARYCENTRIC && pass.target.depth && place.inside(resolve)) {
      pass.target.depth[place.out(resolve)] = winner.depth;
    }
    const unsigned number = winner.rank < 0 ? ~0u : find_draw<&Draw::first_rank>(pass, winner.rank);
    bool written = false;
    for (unsigned pending = ballot(winner.rank >= 0); pending;) {
      const unsigned next = from_lane(number, lowest_bit(pending));
      pending &= ~ballot(number == next);
      if (next != loaded) load_draw(current, pass, loaded = next), parked.copy = ~0u;
      unsigned copy, first_rank;
      const bool mine = find_copy(draw, winner.rank, copy, first_rank) && number == next;
      if (!ballot(mine)) continue;
      if (mine && copy != parked.copy) {
        const Source found = make_source(draw, current.state, copy);
        parked.matrix = found.matrix, parked.copy = copy;
        if (BARYCENTRIC) parked.gauge = gauge_of(found);
      }
      const int primitive = mine ? (winner.rank - first_rank) * PACKET + winner.in_packet : 0;
      const Corners corners =
          fetch_corners_together(draw, draw.kind, primitive, caches[warp_in_block()]);
      if (!mine) continue;
      const Source source = {&draw, &current.state, reload(parked.matrix), (unsigned)place.layer,
                             copy - (place.layer - draw.first_view) * draw.instance_count};
      const Gauge gauge = BARYCENTRIC ? reload(parked.gauge) : Gauge();
      UnitSurface units;
      const Visible visible = set_up_visible<BARYCENTRIC>(source, draw.kind, corners, true,
                                                          winner.piece, &units, &gauge);
      write(place, current.state, visible, units, winner.depth);
      written = true;
    }
    if (!written && place.inside(resolve) && resolve.fill) fill(place);
  });
}

KERNEL resolve_color(const Resolve resolve) {
  shade_winners<false>(
      resolve,
      [&](const Place& place, const State& state, const Visible& visible, const UnitSurface& units,
          int depth) {
        resolve.color[place.out(resolve)] =
            visible_color(state, visible, units, place.x, place.y, depth);
      },
      [&](const Place& place) { resolve.color[place.out(resolve)] = resolve.background; });
}

#if !HAS_EFFECTS

KERNEL resolve_barycentrics(const Resolve resolve) {
  shade_winners<true>(
      resolve,
      [&](const Place& place, const State&, const Visible& visible, const UnitSurface&, int) {
        const long long out = place.out(resolve);
        UNROLL for (int k = 0; k < 3; k++) {
          if (resolve.barycentrics)
            resolve.barycentrics[3 * out + k] = barycentric(visible, place.x, place.y, k);
        }
        if (resolve.distance)
          resolve.distance[out] = distance_at(resolve, visible, place.layer, place.x, place.y);
      },
      [&](const Place& place) {
        const long long out = place.out(resolve);
        UNROLL for (int k = 0; k < 3; k++) {
          if (resolve.barycentrics) resolve.barycentrics[3 * out + k] = 0;
        }
        if (resolve.distance) resolve.distance[out] = resolve.empty_distance;
      });
}

KERNEL resolve_keys(const Resolve resolve) {
  const Pass& pass = resolve.work;
  for_winners(resolve, [&](const Place& place, const Winner& winner) {
    if (!place.inside(resolve) || (winner.rank < 0 && !resolve.fill)) return;
    if (resolve.depth) resolve.depth[place.out(resolve)] = output_depth(winner);
    int id = -1, instance = -1, part = -1;
    if (winner.rank >= 0 && (resolve.primitive || resolve.instance || resolve.part)) {
      const Draw& draw = pass.draws[find_draw<&Draw::first_rank>(pass, winner.rank)];
      unsigned copy, first_rank;
      find_copy(draw, winner.rank, copy, first_rank);
      id = resolve.first_primitive + draw.first_id + (winner.rank - first_rank) * PACKET +
           winner.in_packet;
      instance = resolve.first_instance + copy % draw.instance_count;
      part = resolve.first_part + draw.part_id;
    }
    if (resolve.primitive) resolve.primitive[place.out(resolve)] = id;
    if (resolve.instance) resolve.instance[place.out(resolve)] = instance;
    if (resolve.part) resolve.part[place.out(resolve)] = part;
  });
}

#endif
