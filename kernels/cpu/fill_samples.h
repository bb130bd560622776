// Draws a primitive into all the samples of multisampled planes, and shades each pixel only once.
//
// The bytes are those of drawing into each sample in turn, which other states still do.
#pragma once

#include "../stages/samples.h"
#include "fill_effects.h"

// It is set up for the first sample. Its own shape has only a box, around all the others.
struct PreparedSamples : Prepared {
  Shape shapes[SAMPLES];
};

DEVICE bool shades_samples_alike(const State& state) {
  return !state.color_mask[1] && !state.indexed &&
         (!HAS_EFFECTS || has_usual_tests(*state.effects));
}

__attribute__((noinline)) static Box box_of_samples(const SampleStates& states,
                                                    const Source& source, Int primitive,
                                                    Mask active) {
  const int kind = source.draw->kind;
  const Corners corners = fetch_corners(*source.draw, kind, primitive);
  Mask clipped;
  return states.box_of(kind, transform_corners(source, kind, corners), active, clipped);
}

__attribute__((noinline)) static void prepare_samples(const SampleStates& states,
                                                      const Source& source, const Tile& tile,
                                                      Int primitive, Mask active, int number,
                                                      PreparedSamples& out) {
  const State& state = *source.state;
  const bool colors = state.color_mask[0] || (HAS_EFFECTS && !tests_early(*state.effects));
  prepare_with(source, primitive, active, number, colors, out, [&](const Piece& first) INLINE {
    Box all = make_box(1 << 20, 1 << 20, -1, -1);
    for (int k = 0; k < SAMPLES; k++) {
      const Piece piece = states.piece_for(k, first);
      const Box box = visible_box(*states.of[k], piece, splat(number));
      out.shapes[k] =
          make_shape(*states.of[k], piece.kind, piece.window, intersection(box, box_of(tile)));
      all = box_around(all, box);
    }
    out.shape.box = intersection(all, box_of(tile));
  });
}

// Calls `paint(run, masks)` for the pixels of the primitive in lane `i`, with each sample's mask.
template <class Paint>
DEVICE void for_sample_runs(const Target& target, const Tile& tile, const PreparedSamples& prepared,
                            int i, Paint paint) {
  for (int y = prepared.shape.box.bottom[i]; y <= prepared.shape.box.top[i]; y += LANES) {
    Span spans[SAMPLES], all = {splat(1 << 20), splat(-1)};
    UNROLL for (int k = 0; k < SAMPLES; k++) {
      const Span span = spans[k] = row_span(pick(prepared.shapes[k], i), y + lane_numbers());
      all.first = choose(span.first <= span.last, lesser(all.first, span.first), all.first);
      all.last = choose(span.first <= span.last, greater(all.last, span.last), all.last);
    }
    for (unsigned rows = lane_bits(all.first <= all.last); rows; rows &= rows - 1) {
      const int row = lowest_bit(rows);
      for_runs_in_row(target, tile, prepared, i, y + row, all.first[row], all.last[row],
                      [&](const Run& run) INLINE {
                        Mask masks[SAMPLES];
                        UNROLL for (int k = 0; k < SAMPLES; k++) masks[k] =
                            run.covered & (run.column >= spans[k].first[row]) &
                            (run.column <= spans[k].last[row]);
                        paint(run, masks);
                      });
    }
  }
}

struct SampleFragments {
  PackedFragments packed;
  Mask passed[PackedFragments::MOST_RUNS][SAMPLES];
  Int depths[PackedFragments::MOST_RUNS][SAMPLES];
};

// With an ALPHA_TEST, the depths and stencils are written only once the colours are known.
template <Output OUTPUT, bool ALPHA_TEST = false>
static void fill_samples(const Samples& samples, const SampleStates& states, const Tile& tile,
                         const PreparedSamples& prepared, int i, SampleFragments& fragments) {
  const State& state = *states.of[0];
  const Depth depth = pick(prepared.depth, i);
  const Stencil stencil = HAS_EFFECTS ? state.effects->stencil : Stencil();
  const int test = state.depth_test;
  const unsigned depth_mask = state.depth_mask;
  PackedFragments& packed = fragments.packed;
  auto *const passed = fragments.passed, *const depths = fragments.depths;
  // Whether a fragment that fails the z-test now must also fail once those before it are written.
  const bool fails_for_good =
      !stencil.enabled &&
      (!depth_mask || (writes_whole_depths(state) && test != (PASS_LESS | PASS_GREATER)));
  auto write = [&](long long offset, Mask, UInt color, int number) INLINE {
    UNROLL for (int k = 0; k < SAMPLES * ALPHA_TEST; k++) {
      const Effects& effects = *state.effects;
      const Mask kept =
          compare(effects.alpha_test, channel(color, 3), splat(effects.alpha_reference));
      passed[number][k] = pass_early_tests(samples.passes[k].target, offset, stencil, test,
                                           depth_mask, depths[number][k], passed[number][k] & kept);
    }
    // Inside a surface the samples hold one colour, which need be combined only once.
    UInt before = {}, after = {};
    UNROLL for (int k = 0; k < SAMPLES; k++) {
      unsigned* const place = samples.passes[k].target.color[0] + offset;
      const UInt stored = load<UInt>(place);
      if (OUTPUT != REPLACE && (!k || any_lane(stored != before))) {
        before = stored;
        after = OUTPUT == OVER
                    ? blend_over(color, stored)
                    : write_masked(stored, combine(state, color, stored), state.color_mask[0]);
      }
      store(place, choose(passed[number][k], OUTPUT == REPLACE ? color : after, stored));
    }
  };
  auto paint = [&](const Run& run, const Mask* masks) INLINE {
    Mask any = everywhere(false);
    UNROLL for (int k = 0; k < SAMPLES; k++) {
      Mask mask = masks[k];
      if (test != PASS_ALWAYS || depth_mask || stencil.enabled) {
        const Int z = depth_at(depth, run.x + (state.shift[0] - states.of[k]->shift[0]),
                               run.y + (state.shift[1] - states.of[k]->shift[1]));
        const Target& target = samples.passes[k].target;
        if (ALPHA_TEST) depths[packed.runs()][k] = z;
        if (!ALPHA_TEST)
          mask = pass_early_tests(target, run.offset, stencil, test, depth_mask, z, mask);
        else if (fails_for_good)
          mask &= compare(test, z, load<Int>(target.depth + run.offset));
      }
      any |= passed[packed.runs()][k] = mask;
    }
    if ((ALPHA_TEST || state.color_mask[0]) && packed.add(i, run, Int{}, splat(1.0f), any))
      packed.flush(state, prepared, write);
  };
  for_sample_runs(samples.passes[0].target, tile, prepared, i, paint);
  if (!(prepared.waiting >> i & 1)) packed.flush(state, prepared, write);
}
