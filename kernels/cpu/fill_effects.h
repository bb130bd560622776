// Fills a primitive under any state. Its rows leave many lanes idle, and shading is the dear part,
// so the fragments that pass the early tests are packed into full vectors to be shaded.
#pragma once

#include "../stages/fragment.h"
#include "compress.h"
#include "spans.h"

class PackedFragments {
 public:
  INLINE bool full() const { return run_count == MOST_RUNS; }

  INLINE void add(long long offset, const Fragment& fragment, Mask covered) {
    const unsigned bits = lane_bits(covered);
    if (!bits) return;
    runs[run_count++] = {fragment.depth, fragment.coverage, covered, offset, count};
    store_compressed(columns + count, fragment.x, bits);
    store_compressed(depths + count, fragment.depth, bits);
    store_compressed(coverages + count, as_int(fragment.coverage), bits);
    store(rows + count, fragment.y);
    count += __builtin_popcount(bits);
  }

  // Shades the fragments, of the primitive in lane `i`, and writes them.
  __attribute__((noinline)) void flush(const Target& target, const State& state,
                                       const Prepared& prepared, int i) {
    if (!count) return;
    shade(state, prepared, i);
    unsigned* const planes[4] = {target.color[0], state.color_mask[1] ? target.color[1] : nullptr,
                                 target.depth,
                                 state.effects->stencil.enabled ? target.stencil : nullptr};
    for (const Waiting* run = runs; run < runs + run_count; run++) {
      auto read = [&](int k)
                      INLINE { return planes[k] ? load<UInt>(planes[k] + run->offset) : UInt{}; };
      Pixel pixel = {{read(0), read(1)}, read(2), read(3)};
      const UInt color =
          permute(load<UInt>(colors + run->first), running_count(lane_bits(run->covered)) - 1);
      finish_fragment(state, prepared.kind, color, run->depth, run->coverage, run->covered, pixel);
      const UInt words[4] = {pixel.color[0], pixel.color[1], pixel.depth, pixel.stencil};
      UNROLL for (int k = 0; k < 4; k++) {
        if (planes[k]) store(planes[k] + run->offset, words[k]);
      }
    }
    count = run_count = 0;
  }

 private:
  static constexpr int MOST_RUNS = 32, MOST = (MOST_RUNS + 1) * LANES;

  struct Waiting {
    Int depth;
    Float coverage;
    Mask covered;
    long long offset;
    int first;  // of its packed fragments
  };

  INLINE void shade(const State& state, const Prepared& prepared, int i) {
    const Surface surface = pick(prepared.surface, i);
    // Spare lanes repeat the last pixel, so that they take the same branches.
    store(columns + count, splat(columns[count - 1]));
    store(rows + count, splat(rows[count - 1]));
    store(depths + count, Int{});
    store(coverages + count, Int{});
    const Float left = pick(prepared.basis.x, i), bottom = pick(prepared.basis.y, i);
    auto fragment = [&](int k) INLINE -> Fragment {
      const Int x = load<Int>(columns + k * LANES), y = load<Int>(rows + k * LANES);
      return {x,
              y,
              load<Int>(depths + k * LANES),
              to_float(x) - left,
              to_float(y) - bottom,
              load<Float>(coverages + k * LANES)};
    };
    const int vectors = (count + LANES - 1) / LANES;
    const Texturing& texturing = state.effects->texturing;
    if (!texturing.texels || state.effects->image.words) {
      for (int k = 0; k < vectors; k++)
        store(colors + k * LANES, fragment_color(state, surface, fragment(k)));
      return;
    }
    // Each step is one long chain. In a loop of its own, the processor overlaps its turns.
    Lookup lookups[MOST_RUNS];
    Quad quads[MOST_RUNS][2];
    Texel texels[MOST_RUNS];
    for (int k = 0; k < vectors; k++)
      lookups[k] = find_texel(texturing, surface, fragment(k).dx, fragment(k).dy);
    for (int k = 0; k < vectors; k++) {
      quads[k][0] = find_quad(texturing, lookups[k], 0);
      if (mixes_levels(lookups[k])) quads[k][1] = find_quad(texturing, lookups[k], 1);
    }
    for (int k = 0; k < vectors; k++)
      texels[k] = sample(texturing, lookups[k], [&](int which) INLINE { return quads[k][which]; });
    for (int k = 0; k < vectors; k++)
      store(colors + k * LANES, shade_with_texel(state, surface, fragment(k), texels[k]));
  }

  int count = 0, run_count = 0;
  Waiting runs[MOST_RUNS];
  int columns[MOST], rows[MOST], depths[MOST], coverages[MOST];
  unsigned colors[MOST];
};

static void fill_effects(const Target& target, const Tile& tile, const State& state,
                         const Prepared& prepared, int i) {
  const Depth depth = pick(prepared.depth, i);
  const Style style = pick(prepared.style, i);
  PackedFragments packed;
  for_runs(target, tile, prepared, i, [&](const Run& run) INLINE {
    Fragment fragment = {run.column, splat(run.row), depth_at(depth, run.x, run.y),
                         run.x,      run.y,          splat(1.0f)};
    const UInt stored = target.depth ? load<UInt>(target.depth + run.offset) : UInt{};
    const Mask covered = admit_fragment(state, prepared.kind, style, fragment, run.covered, stored);
    __builtin_prefetch(target.color[0] + run.offset);
    packed.add(run.offset, fragment, covered);
    if (packed.full()) packed.flush(target, state, prepared, i);
  });
  packed.flush(target, state, prepared, i);
}
