// The opaque path for draws that have trees. In its table, a "packet" is a whole copy.
//
// The copies that are in sight are sorted from near to far and binned. Then a thread draws each
// tile alone, so that all which it has drawn there hides what comes later.
#include "lanes.h"

#include "tree_walk.h"

// A copy that is in sight.
struct Sighting {
  unsigned copy, nearest;
  unsigned short left, bottom, right, top;
  unsigned layer;
};
static_assert(sizeof(Sighting) == 4 * SIGHTING_WORDS, "the host sizes the lists");
static_assert(sizeof(CoarseLeaf) == 4 * COARSE_LEAF_WORDS, "likewise");

// Returns how many there are. They come in no particular order.
static unsigned find_sightings(const Pass& pass, int threads, Sighting* sightings) {
  constexpr unsigned JOB = 1024;
  unsigned total = 0;
  parallel_for(divide_up(pass.end - pass.begin, JOB), threads, [&](unsigned job) {
    Sighting found[JOB];
    unsigned count = 0;
    const unsigned first = pass.begin + job * JOB;
    const Draw* draw = nullptr;
    Viewport view;
    for (unsigned copy = first; copy < lesser(pass.end, first + JOB); copy++) {
      if (!draw || copy - draw->first_packet >= draw->view_count * draw->instance_count) {
        draw = pass.draws + find_draw<&Draw::first_packet>(pass, copy);
        view = make_viewport(pass, pass.states[draw->state], draw->kind);
      }
      const Source source = make_source(*draw, pass.states[draw->state], copy - draw->first_packet);
      const Node& root = node_at(*draw->tree, draw->tree->levels, 0);
      const auto [box, nearest] = find_footprints(source.matrix, view, own_box(root));
      auto side = [](Int x) { return (unsigned short)x[0]; };
      found[count] = {copy,          nearest[0], side(box.left), side(box.bottom), side(box.right),
                      side(box.top), source.view};
      count += !is_empty(box)[0];
    }
    const unsigned place = __atomic_fetch_add(&total, count, __ATOMIC_RELAXED);
    __builtin_memcpy(sightings + place, found, count * sizeof(Sighting));
  });
  return total;
}

// By layer, and then by distance: a radix sort between two lists. Returns the one that has them.
static Sighting* sort_sightings(Sighting* from, Sighting* to, unsigned count, unsigned layers) {
  constexpr int BITS = DISTANCE_BITS / 2;
  const unsigned long long end = 1ull * layers << DISTANCE_BITS;
  for (int shift = 0; (end - 1) >> shift; shift += BITS) {
    auto digit = [&](const Sighting& s) INLINE {
      const unsigned long long key =
          1ull * s.layer << DISTANCE_BITS | distance_class(splat(s.nearest))[0];
      return key >> shift & ((1 << BITS) - 1);
    };
    unsigned starts[(1 << BITS) + 1] = {};
    for (unsigned i = 0; i < count; i++) starts[digit(from[i]) + 1]++;
    for (int i = 0; i < 1 << BITS; i++) starts[i + 1] += starts[i];
    for (unsigned i = 0; i < count; i++) to[starts[digit(from[i])]++] = from[i];
    Sighting* const sorted = to;
    to = from, from = sorted;
  }
  return from;
}

static unsigned first_in_layer(const Sighting* sightings, unsigned count, unsigned layer) {
  unsigned low = 0, high = count;
  while (low < high) {
    const unsigned middle = (low + high) / 2;
    if (sightings[middle].layer < layer) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

static void draw_sighting(const Sighting& s, const CoarseTrees& coarse, TileDrawing& into) {
  const Tile& tile = into.tile;
  if (s.right < tile.left || s.left > tile.right || s.top < tile.bottom || s.bottom > tile.top)
    return;
  if (!into.occlusion.may_show(greater<int>(s.left, tile.left), greater<int>(s.bottom, tile.bottom),
                               lesser<int>(s.right, tile.right), lesser<int>(s.top, tile.top),
                               s.nearest))
    return;
  const Located at = locate(into.pass, s.copy);
  TreeWalk(into, at, coarse.find(at.source.draw->tree)).run();
}

// The scratch memory has the bins for Pass::capacity groups, the two lists, and then room for
// Pass::pages coarse leaves.
EXPORT void trees_draw(const Pass* parameters, int threads) {
  const Pass& pass = *parameters;
  const Bins bins(pass);
  Sighting* const lists = (Sighting*)bins.end();
  const unsigned count = find_sightings(pass, threads, lists);
  const Sighting* const sorted =
      sort_sightings(lists, lists + (pass.end - pass.begin), count, pass.target.layers);

  // In the bins, a sighting stands where a primitive would.
  Pass binned = pass;
  binned.begin = 0, binned.end = divide_up(count, PACKET);
  parallel_for(divide_up(binned.end, GROUP), count > 1 << 14 ? threads : 1, [&](unsigned group) {
    bins.fill(group, group + 1, [&] {
      for (unsigned i = group * GROUP * PACKET; i < lesser(count, (group + 1) * GROUP * PACKET);
           i++) {
        const Sighting& s = sorted[i];
        bins.enter(i / PACKET, i % PACKET, s.left, s.bottom, s.right, s.top);
      }
    });
  });

  CoarseLeaf* const room = (CoarseLeaf*)(lists + 2 * (pass.end - pass.begin));
  const CoarseTrees coarse(pass, room, count ? pass.pages : 0, threads);

  auto draw_tile = [&](const Tile& tile) {
    TileDrawing drawing(pass, tile);
    const unsigned begin = first_in_layer(sorted, count, tile.layer);
    const unsigned end = first_in_layer(sorted, count, tile.layer + 1);
    for_packets_between(binned, tile, begin / PACKET, divide_up(end, PACKET),
                        [&](unsigned packet, unsigned bits) {
                          for (; bits; bits &= bits - 1) {
                            const unsigned i = packet * PACKET + lowest_bit(bits);
                            if (i >= begin && i < end) draw_sighting(sorted[i], coarse, drawing);
                          }
                        });
  };
  // Most of the work may lie along the horizon, so the tiles are cut smaller to share it out. But
  // each cut draws the leaves on it twice.
  if (tile_columns(pass.target) >= 2u * threads) {
    for_tiles<TILE_WIDTH / 2, TILE_HEIGHT>(pass.target, threads, draw_tile);
  } else {
    for_tiles<TILE_WIDTH / 2, TILE_HEIGHT / 2>(pass.target, threads, draw_tile);
  }
}

EXPORT void trees_survey(const Survey* survey, int threads) {
  const Pass& pass = survey->work;
  parallel_for(survey->count, threads, [&](unsigned number) {
    int& found = survey->nearness[number];
    for (unsigned copy = pass.begin; copy < pass.end; copy++) {
      const Source source = locate(pass, copy).source;
      const auto [box, nearest] = survey_footprint(*survey, source, number);
      for (int y = box.bottom[0]; y <= box.top[0] && found < nearness(nearest[0]); y++) {
        const long long* row = pass.target.keys + pixel_offset(pass.target, source.view, 0, y);
        long long farthest = -1;
        for (int x = box.left[0]; x <= box.right[0]; x++) farthest = greater(farthest, row[x]);
        if (farthest >> 32 >= nearest[0]) found = nearness(nearest[0]);
      }
    }
  });
}
