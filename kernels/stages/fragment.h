// Takes one fragment of the ordered path through every test, and into the bitplanes.
#pragma once

#include "image.h"
#include "pixel_ops.h"
#include "shade.h"
#include "style.h"

struct Pixel {
  UInt color[2];
  UInt depth;
  UInt stencil;
};

DEVICE UInt stencil_result(const Stencil& stencil, int outcome, UInt stored) {
  switch (stencil.operations[outcome]) {
    case STENCIL_ZERO:
      return splat(0u);
    case STENCIL_REPLACE:
      return splat((unsigned)stencil.reference);
    case STENCIL_INCREMENT:
      return lesser(stored + 1u, splat((unsigned)stencil.maximum));
    case STENCIL_DECREMENT:
      return greater(stored, splat(1u)) - 1u;
    case STENCIL_INCREMENT_WRAP:
      return stored + 1u;
    case STENCIL_DECREMENT_WRAP:
      return stored - 1u;
    case STENCIL_INVERT:
      return ~stored;
    default:
      return stored;
  }
}

// Updates the stencil planes, and returns which fragments pass their test.
DEVICE Mask apply_stencil(const Stencil& stencil, Mask covered, Mask near_enough, UInt& stored) {
  const Mask passes =
      compare(stencil.test, splat(stencil.reference & stencil.mask), (Int)stored & stencil.mask);
  const UInt result = choose(
      passes,
      choose(near_enough, stencil_result(stencil, 2, stored), stencil_result(stencil, 1, stored)),
      stencil_result(stencil, 0, stored));
  stored =
      choose(covered, write_masked(stored, result, stencil.write_mask & stencil.maximum), stored);
  return passes;
}

DEVICE void write_fragment(const State& state, Mask passed, UInt color, Int depth, Pixel& pixel) {
  pixel.depth =
      choose(passed, write_masked(pixel.depth, (UInt)depth, state.depth_mask), pixel.depth);
  UNROLL for (int k = 0; k < 2; k++) {
    if (!state.color_mask[k]) continue;
    const UInt stored = pixel.color[k];
    pixel.color[k] = choose(
        passed, write_masked(stored, combine(state, color, stored), state.color_mask[k]), stored);
  }
}

// The tests that need no colour. Returns which fragments are left to shade.
DEVICE Mask admit_fragment(const State& state, int kind, const Style& style, Fragment& fragment,
                           Mask covered, UInt stored_depth) {
  const Effects& effects = *state.effects;
  covered &= passes_style(effects, kind, style, fragment.x, fragment.y, fragment.dx, fragment.dy);
  if (effects.image.is_depth) {
    const UInt word = image_pixel(effects.image, fragment.x, fragment.y);
    fragment.depth =
        has_float_depth(state) ? (Int)word : (Int)(word ^ effects.depth_sign) & DEPTH_MAX;
  }
  if (!effects.stencil.enabled && !effects.compares_color)
    covered &= compare(state.depth_test, fragment.depth, (Int)stored_depth);
  if (is_smooth(state, kind) && any_lane(covered)) {
    fragment.coverage = covered_share(kind, style, fragment.dx, fragment.dy);
    covered &= fragment.coverage > 0x1p-10f;
  }
  return covered;
}

DEVICE bool shows_image_as_it_is(const Effects& effects) {
  return effects.image.words && !effects.image.is_depth && !has_units(effects);
}

DEVICE UInt fragment_color(const State& state, const Surface& surface, const UnitSurface& units,
                           const Fragment& fragment) {
  return shows_image_as_it_is(*state.effects)
             ? image_pixel(state.effects->image, fragment.x, fragment.y)
             : shade_fragment(state, surface, units, fragment);
}

// The other tests, and the writes.
DEVICE void finish_fragment(const State& state, int kind, UInt color, Int depth, Float coverage,
                            Mask covered, Pixel& pixel) {
  const Effects& effects = *state.effects;
  const UInt whole = color;
  if (HAS_TESTS) {
    const OpenGlTests& tests = effects.opengl_tests;
    if (tests.image_is_stencil) {
      pixel.stencil = choose(
          covered, write_masked(pixel.stencil, color, effects.stencil.write_mask), pixel.stencil);
      return;
    }
    covered &= channel(color, 3) >= tests.least_alpha;
    if (tests.alpha_to_one) color |= 0xFF000000u;
  }
  if (state.indexed) color &= (unsigned)INDEX_MAX;
  // An index picks from a ramp of 16 by its coverage.
  if (state.indexed && is_smooth(state, kind))
    color = (color & ~15u) | (UInt)nearest(saturate(coverage) * 15.0f);

  covered &= compare(effects.alpha_test, channel(color, 3), splat(effects.alpha_reference));
  if (effects.stencil.enabled || effects.compares_color) {
    const UInt stored = state.color_mask[0] ? pixel.color[0] : pixel.color[1];
    const Mask near_enough =
        effects.compares_color
            ? compare(state.depth_test, (Int)color & DEPTH_MAX, (Int)stored & DEPTH_MAX)
            : compare(state.depth_test, depth, (Int)pixel.depth);
    if (effects.stencil.enabled)
      covered &= apply_stencil(effects.stencil, covered, near_enough, pixel.stencil);
    covered &= near_enough;
  }
  write_fragment(state, covered, color, depth, pixel);
  if (HAS_TESTS && effects.opengl_tests.counter) count_lanes(effects.opengl_tests.counter, covered);
  if (effects.color_to_depth) {
    const UInt word = write_masked(pixel.depth, whole ^ effects.depth_sign, effects.color_to_depth);
    pixel.depth = choose(covered, word, pixel.depth);
  }
}

// Whether the alpha, stencil and z-tests alone decide a fragment's fate.
DEVICE bool has_usual_tests(const Effects& effects) {
  const OpenGlTests& tests = effects.opengl_tests;
  return !(is_styled(effects) || effects.patterned || effects.image.words ||
           effects.compares_color || effects.color_to_depth ||
           (HAS_TESTS && (tests.counter || tests.least_alpha || tests.alpha_to_one)));
}

// Whether those need no colour, and so can come first.
DEVICE bool tests_early(const Effects& effects) {
  return has_usual_tests(effects) && effects.alpha_test == PASS_ALWAYS;
}

DEVICE bool only_colors(const Effects& effects) {
  return tests_early(effects) && !effects.stencil.enabled;
}
