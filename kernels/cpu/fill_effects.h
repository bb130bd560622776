// Fills a primitive under any state. Its rows leave many lanes idle, and shading is the dear part,
// so the fragments that pass the early tests are packed into full vectors to be shaded.
#pragma once

#include "../stages/fragment.h"
#include "fill_plain.h"
#include "nearest_depths.h"
#include "packed_fragments.h"

// Whether the effects are all done with before there are fragments, as lights are.
DEVICE bool is_plain(const Effects& effects) {
  return only_colors(effects) &&
         !(effects.texturing.texels || effects.fog.kind || effects.depth_cue.enabled ||
           effects.dither || has_units(effects));
}

// Makes the z-test, and writes the depths that pass.
DEVICE Mask pass_depth(unsigned* place, int test, unsigned mask, Int depth, Mask covered) {
  const UInt stored = load<UInt>(place);
  covered &= compare(test, depth, (Int)stored);
  store(place, choose(covered, write_masked(stored, (UInt)depth, mask), stored));
  return covered;
}

// The stencil test too.
DEVICE Mask pass_early_tests(const Target& target, long long offset, const Stencil& stencil,
                             int test, unsigned depth_mask, Int z, Mask passed) {
  if (stencil.enabled) {
    UInt stored = load<UInt>(target.stencil + offset);
    const Mask near_enough =
        test == PASS_ALWAYS ? everywhere(true) : compare(test, z, load<Int>(target.depth + offset));
    passed &= apply_stencil(stencil, passed, near_enough, stored);
    store(target.stencil + offset, stored);
  }
  return test != PASS_ALWAYS || depth_mask
             ? pass_depth(target.depth + offset, test, depth_mask, z, passed)
             : passed;
}

template <Output OUTPUT>
DEVICE void write_color(unsigned* place, Mask covered, UInt color) {
  const UInt stored = load<UInt>(place);
  store(place, choose(covered, OUTPUT == OVER ? blend_over(color, stored) : color, stored));
}

// Calls `paint(run, depths, passed)` once the early tests have been made, and their results
// written.
template <class Paint>
DEVICE void for_tested_runs(const Target& target, const Tile& tile, const State& state,
                            const Prepared& prepared, int i, const NearestDepths* nearest,
                            Paint paint) {
  const Depth depth = pick(prepared.depth, i);
  const Stencil stencil = state.effects->stencil;
  const int test = state.depth_test;
  const unsigned depth_mask = state.depth_mask;
  const Target planes = target;
  for_runs(target, tile, prepared, i, [&](const Run& run) INLINE {
    const Int z = depth_at(depth, run.x, run.y);
    Mask passed = run.covered;
    if (nearest) passed &= nearest->admits(run, z);
    paint(run, z, pass_early_tests(planes, run.offset, stencil, test, depth_mask, z, passed));
  });
}

template <Output OUTPUT>
static void fill_colors(const Target& target, const Tile& tile, const State& state,
                        const Prepared& prepared, int i, const NearestDepths* nearest,
                        PackedFragments& packed) {
  unsigned* const colors = target.color[0];
  auto write = [&](long long offset, Mask covered, UInt color, int)
                   INLINE { write_color<OUTPUT>(colors + offset, covered, color); };
  auto paint = [&](const Run& run, Int depth, Mask passed) INLINE {
    if (packed.add(i, run, depth, splat(1.0f), passed)) packed.flush(state, prepared, write);
  };
  for_tested_runs(target, tile, state, prepared, i, nearest, paint);
  if (!(prepared.waiting >> i & 1)) packed.flush(state, prepared, write);
}

static void fill_without_colors(const Target& target, const Tile& tile, const State& state,
                                const Prepared& prepared, int i) {
  for_tested_runs(target, tile, state, prepared, i, nullptr, [](const Run&, Int, Mask) {});
}

static void fill_generally(const Target& target, const Tile& tile, const State& state,
                           const Prepared& prepared, int i) {
  const Depth depth = pick(prepared.depth, i);
  const Style style = is_styled(*state.effects) ? pick(prepared.style, i) : Style();
  unsigned* const planes[4] = {target.color[0], state.color_mask[1] ? target.color[1] : nullptr,
                               target.depth,
                               state.effects->stencil.enabled ? target.stencil : nullptr};
  PackedFragments packed;
  Int depths[PackedFragments::MOST_RUNS];
  Float coverages[PackedFragments::MOST_RUNS];
  auto write = [&](long long offset, Mask covered, UInt color, int number) INLINE {
    auto read = [&](int k) INLINE { return planes[k] ? load<UInt>(planes[k] + offset) : UInt{}; };
    Pixel pixel = {{read(0), read(1)}, read(2), read(3)};
    finish_fragment(state, prepared.kind, color, depths[number], coverages[number], covered, pixel);
    const UInt words[4] = {pixel.color[0], pixel.color[1], pixel.depth, pixel.stencil};
    UNROLL for (int k = 0; k < 4; k++) {
      if (planes[k]) store(planes[k] + offset, words[k]);
    }
  };
  for_runs(target, tile, prepared, i, [&](const Run& run) INLINE {
    Fragment fragment = {run.column, splat(run.row), depth_at(depth, run.x, run.y),
                         run.x,      run.y,          splat(1.0f)};
    const UInt stored = target.depth ? load<UInt>(target.depth + run.offset) : UInt{};
    const Mask covered = admit_fragment(state, prepared.kind, style, fragment, run.covered, stored);
    __builtin_prefetch(target.color[0] + run.offset);
    depths[packed.runs()] = fragment.depth, coverages[packed.runs()] = fragment.coverage;
    if (packed.add(i, run, fragment.depth, fragment.coverage, covered))
      packed.flush(state, prepared, write);
  });
  packed.flush(state, prepared, write);
}

static void fill_effects(const Target& target, const Tile& tile, const State& state,
                         const Prepared& prepared, int i, const NearestDepths* nearest,
                         PackedFragments& packed) {
  const bool is_early = tests_early(*state.effects);
  if (is_early && !(state.color_mask[0] | state.color_mask[1]))
    return fill_without_colors(target, tile, state, prepared, i);
  const Output output = is_early ? output_of(state) : GENERAL;
  if (output == GENERAL) return fill_generally(target, tile, state, prepared, i);
  (output == REPLACE ? fill_colors<REPLACE> : fill_colors<OVER>)(target, tile, state, prepared, i,
                                                                 nearest, packed);
}
