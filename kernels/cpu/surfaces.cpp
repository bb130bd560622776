// The CPU's kernels for cut-outs, blended layers, normals, and the spots that are lit by a shader.
#include "lanes.h"

#include "../stages/layers.h"
#include "../stages/spots.h"
#include "bin.h"
#include "row_surfaces.h"
#include "spans.h"

static void peel_piece(const Pass& pass, const State& state, int layer, const Prepared& prepared,
                       const Key& ranks, int i) {
  const Key rank = {pick(ranks.high, i), pick(ranks.low, i)};
  const Depth depth = pick(prepared.depth, i);
  const Surface surface = pick(prepared.surface, i);
  for_spans(prepared, i, [&](int y, int first, int last) INLINE {
    for (int left = first; left <= last; left += LANES) {
      const Int x = left + lane_numbers();
      const Float dx = to_float(x) - prepared.basis.x[i], dy = splat(y - prepared.basis.y[i]);
      const Key key = at_depth(rank, depth_at(depth, dx, dy));
      const long long offset = pixel_offset(pass.target, layer, left, y);
      unsigned bits = 0;
      for (int k = 0; k < LANES && left + k <= last; k++)
        bits |= is_next(pass, offset + k, join_key(key.high[k], key.low[k])) << k;
      for (bits = bits ? bits & lane_bits(is_solid(state, surface, x, splat(y), dx, dy)) : 0; bits;
           bits &= bits - 1) {
        const int k = lowest_bit(bits);
        pass.target.keys[offset + k] = join_key(key.high[k], key.low[k]);
      }
    }
  });
}

EXPORT void surfaces_peel(const Pass* pass, int threads) {
  bin<NoShortcut>(*pass, threads);
  if (is_interrupted(*pass)) return;
  for_tiles(pass->target, threads, [&](const Tile& tile) {
    for_primitives(*pass, tile, false, [&](const Located& at, Int primitive, Mask active) {
      for (int number = 0; any_lane(active); number++) {
        Prepared prepared;
        prepare(at.source, tile, primitive, active, number, true, prepared);
        const Key ranks = rank_key(*pass, at.first_rank, primitive, splat(number));
        for (unsigned bits = lane_bits(active & ~is_empty(prepared.shape.box)); bits;
             bits &= bits - 1)
          peel_piece(*pass, *at.source.state, tile.layer, prepared, ranks, lowest_bit(bits));
        active = prepared.count > number + 1;
      }
    });
  });
}

static void describe_rows(const Resolve& resolve, int layer, int first_row, int end_row) {
  const Pass& pass = resolve.work;
  const Target& target = pass.target;
  CurrentCopy<true> copy;
  EyeSpace world;
  unsigned world_rank = ~0u;
  for (int row = first_row; row < end_row; row++) {
    const int y = target.height - 1 - row;
    for (int x = 0; x < target.width; x += LANES) {
      const Winner winner =
          read_key(pass, load_keys(target.keys + pixel_offset(target, layer, x, y)));
      const long long out = (1ll * layer * target.height + row) * resolve.stride + x;
      Mask lanes = lane_numbers() < target.width - x;
      auto keep = [&](unsigned* array, int width, int word, UInt value)
                      INLINE { store_lanes(array + width * out + word, value, lanes, width); };
      unsigned pending = lane_bits(lanes & (winner.rank >= 0));
      if (resolve.fill && !pending && x + LANES <= target.width && !resolve.corners) {
        if (resolve.normal) __builtin_memset(resolve.normal + 3 * out, 0, 12 * LANES);
        if (resolve.spots)
          __builtin_memset(resolve.spots + SPOT_WORDS * out, 0, 4 * SPOT_WORDS * LANES);
      } else if (resolve.fill && (pending != lane_bits(lanes) || !pass.end)) {
        describe_nothing(resolve, keep);
      }
      for (; pending; pending &= ~(lane_bits(lanes) | (pending & -pending))) {
        lanes = copy.seek(pass, winner.rank[lowest_bit(pending)], winner.rank) &
                (lane_numbers() < target.width - x);
        if (!any_lane(lanes)) continue;
        if (world_rank != copy.first_rank)
          world = make_eye_space(copy.source), world_rank = copy.first_rank;
        const Int primitive = copy.primitive(winner);
        const Int held = choose(lanes, primitive, splat(primitive[lowest_bit(pending)]));
        describe(resolve,
                 Hit(copy.source, world, held, winner.piece, lanes, x + lane_numbers(), splat(y)),
                 keep);
      }
    }
  }
}

EXPORT void surfaces_describe(const Resolve* resolve, int threads) {
  constexpr int ROWS = 16;
  const Target& target = resolve->work.target;
  const int bands = divide_up(target.height, ROWS);
  parallel_for(bands * target.layers, threads, [&](int job) {
    const int first = job % bands * ROWS;
    if (!is_interrupted(resolve->work))
      describe_rows(*resolve, job / bands, first, lesser(first + ROWS, target.height));
  });
}

EXPORT void surfaces_layer(const Layers* job, int threads) {
  parallel_for(job->rows, threads, [&](unsigned row) {
    for (int column = 0; column < job->width; column++) add_layer(*job, row, column);
  });
}

EXPORT void surfaces_weigh(const Weigh* job, int threads) {
  constexpr long long PIXELS = 4096;
  parallel_for((job->pixels + PIXELS - 1) / PIXELS, threads, [&](unsigned part) {
    for (long long pixel = part * PIXELS; pixel < lesser((part + 1) * PIXELS, job->pixels); pixel++)
      weigh_pixel(*job, pixel);
  });
}
