// Gathers the fragments of one primitive into full vectors, and shades them.
#pragma once

#include "../stages/fragment.h"
#include "compress.h"
#include "spans.h"

class PackedFragments {
 public:
  static constexpr int MOST_RUNS = 32;

  INLINE int runs() const { return run_count; }

  // Returns whether it is now full.
  INLINE bool add(const Run& run, Int depth, Float coverage, Mask covered) {
    const unsigned bits = lane_bits(covered);
    if (!bits) return false;
    waiting[run_count++] = {covered, run.offset, count};
    store_compressed(columns + count, run.column, bits);
    store_compressed(depths + count, depth, bits);
    store_compressed(coverages + count, as_int(coverage), bits);
    store(rows + count, splat(run.row));
    count += __builtin_popcount(bits);
    return run_count == MOST_RUNS;
  }

  // Shades them, as of the primitive in lane `i`, and calls `write(offset, covered, colours,
  // number)` for each run.
  template <class Write>
  __attribute__((noinline)) void flush(const State& state, const Prepared& prepared, int i,
                                       Write write) {
    if (!count) return;
    shade(state, prepared, i);
    for (int number = 0; number < run_count; number++) {
      const Waiting& run = waiting[number];
      const UInt own = expanded(load<UInt>(colors + run.first), lane_bits(run.covered));
      write(run.offset, run.covered, own, number);
    }
    count = run_count = 0;
  }

 private:
  static constexpr int MOST = (MOST_RUNS + 1) * LANES;

  struct Waiting {
    Mask covered;
    long long offset;
    int first;  // of its fragments
  };

  // Each step of texturing is one long chain. In a loop of its own, the processor overlaps its
  // turns.
  __attribute__((noinline)) void shade(const State& state, const Prepared& prepared, int i) {
    const Surface surface = pick(prepared.surface, i);
    // Spare lanes repeat the last pixel, so that they take the same branches.
    store(columns + count, splat(columns[count - 1]));
    store(rows + count, splat(rows[count - 1]));
    store(depths + count, Int{});
    store(coverages + count, Int{});
    const Float left = pick(prepared.basis.x, i) - state.shift[0];
    const Float bottom = pick(prepared.basis.y, i) - state.shift[1];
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
    if (!HAS_EFFECTS) {
      for (int k = 0; k < vectors; k++)
        store(colors + k * LANES, shade_fragment(state, surface, fragment(k)));
      return;
    }
    const Effects& effects = *state.effects;
    if (shows_image_as_it_is(effects)) {
      for (int k = 0; k < vectors; k++)
        store(colors + k * LANES, image_pixel(effects.image, fragment(k).x, fragment(k).y));
      return;
    }
    Lookup lookups[MOST_RUNS];
    Texel texels[MOST_RUNS];
    if (const Texturing& texturing = effects.texturing; texturing.texels) {
      Quad quads[MOST_RUNS][2];
      for (int k = 0; k < vectors; k++)
        lookups[k] = find_texel(texturing, surface, fragment(k).dx, fragment(k).dy);
      for (int k = 0; k < vectors; k++) {
        quads[k][0] = find_quad(texturing, lookups[k], 0);
        if (mixes_levels(lookups[k])) quads[k][1] = find_quad(texturing, lookups[k], 1);
      }
      for (int k = 0; k < vectors; k++)
        texels[k] =
            sample(texturing, lookups[k], [&](int which) INLINE { return quads[k][which]; });
    }
    Tint tints[MOST_RUNS];
    for (int n = 0, done = 0; HAS_OPENGL && n < effects.opengl_shading.modulating; n++) {
      const Sampler& sampler = effects.opengl_shading.units[n].sampler;
      if (!sampler.texels) continue;
      const Plane* const planes = unit_planes(surface, n);
      for (int k = 0; k < vectors; k++)
        lookups[k] = plain_lookup(sampler, planes, fragment(k).dx, fragment(k).dy);
      for (int k = 0; k < vectors; k++)
        tints[k].multiply(
            done, sample_plain(sampler, planes, lookups[k], fragment(k).dx, fragment(k).dy));
      done++;
    }
    for (int k = 0; k < vectors; k++)
      store(colors + k * LANES, shade_with_texel(state, surface, fragment(k), texels[k], tints[k]));
  }

  int count = 0, run_count = 0;
  Waiting waiting[MOST_RUNS];
  int columns[MOST], rows[MOST], depths[MOST], coverages[MOST];
  unsigned colors[MOST];
};
