// The ordered path: each tile draws its primitives one after another into the bitplanes.
#define ORDERED_PATH
#include "lanes.h"

#include "bin.h"
#include "fill_samples.h"

static void draw_primitives(const Target& target, const Tile& tile, const Source& source,
                            Int primitive, Mask active, const NearestDepths* nearest) {
  const State& state = *source.state;
  const Fill* const fills =
      !HAS_EFFECTS || is_plain(*state.effects) ? fills_for(state, source.draw->kind) : nullptr;
  if (fills && source.draw->kind == POINTS && has_dots(state))
    return draw_dots(target, tile, source, primitive, active);
  const bool colors = !fills || (state.color_mask[0] | state.color_mask[1]);
  auto set_up = [&](Mask lanes, int number, Prepared& out) INLINE {
    prepare(source, tile, primitive, lanes, number, colors, out);
    if (HAS_EFFECTS && !fills && !number) out.waiting = lanes_that_wait(out);
  };
  PackedFragments packed;
  for_pieces<Prepared>(*source.draw, active, set_up, [&](const Prepared& prepared, int i) INLINE {
    if (!HAS_EFFECTS || fills) {
      fills[colors ? gradients_of(state, prepared.surface)[i] : CONSTANT](target, tile, state,
                                                                          prepared, i);
    } else {
      fill_effects(target, tile, state, prepared, i, nearest, packed);
    }
  });
}

static void draw_samples(const Samples& samples, const Tile& tile, Source source, Int primitive,
                         Mask active) {
  const SampleStates states(samples, *source.draw);
  // Such as a clear, whose fills are quicker than any sharing.
  const bool is_unshifted = states.of[0]->bias[0] == states.of[1]->bias[0];
  if (is_unshifted || !shades_samples_alike(*states.of[0])) {
    for (int k = 0; k < SAMPLES; k++) {
      source.state = states.of[k];
      draw_primitives(samples.passes[k].target, tile, source, primitive, active, nullptr);
    }
    return;
  }
  const Output output = output_of(*source.state);
  const auto fill = HAS_EFFECTS && source.state->effects->alpha_test != PASS_ALWAYS
                        ? fill_samples<GENERAL, true>
                    : output == REPLACE ? fill_samples<REPLACE>
                    : output == OVER    ? fill_samples<OVER>
                                        : fill_samples<GENERAL>;
  auto set_up = [&](Mask lanes, int number, PreparedSamples& out) INLINE {
    prepare_samples(states, source, tile, primitive, lanes, number, out);
    if (!number) out.waiting = lanes_that_wait(out);
  };
  SampleFragments fragments;
  for_pieces<PreparedSamples>(*source.draw, active, set_up, [&](const auto& prepared, int i) {
    fill(samples, states, tile, prepared, i, fragments);
  });
}

EXPORT void ordered_bin(const Pass* pass, int threads) { bin<NoShortcut>(*pass, threads); }

EXPORT void ordered_tiles(const Pass* pass, int threads) {
  for_tiles(pass->target, threads, [&](const Tile& tile) {
    NearestDepths nearest;
    if (HAS_EFFECTS) nearest.find(*pass, tile);
    for_primitives(*pass, tile, true, [&](const Located& at, Int primitive, Mask active) {
      draw_primitives(pass->target, tile, at.source, primitive, active,
                      nearest.limit_of(*pass, at));
    });
  });
}

// Both stages, for multisampled planes. The first sample's pass has the range and the scratch.
EXPORT void ordered_samples(const Samples* samples, int threads) {
  const Pass& pass = samples->passes[0];
  bin<NoShortcut>(pass, threads, [&](NoShortcut&, const Located& at, unsigned begin, unsigned end) {
    const SampleStates states(*samples, *at.source.draw);
    bin_copy_by(pass, at, begin, end, [&](Int primitive, Mask active) INLINE {
      return box_of_samples(states, at.source, primitive, active);
    });
  });
  if (is_interrupted(pass)) return;
  for_tiles(pass.target, threads, [&](const Tile& tile) {
    for_primitives(pass, tile, true, [&](const Located& at, Int primitive, Mask active) {
      draw_samples(*samples, tile, at.source, primitive, active);
    });
  });
}
