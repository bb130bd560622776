// Takes a shaded fragment through the tests, and into planes of any format.
//
// A fragment's coverage has a bit for each sample. The lanes are neighbours in one row.
#pragma once

#include "facet.h"
#include "fragment.h"

DEVICE Int depth_of_sample(const State& state, const ShadedPiece& piece, Int x, Int y, int sample) {
  const bool moves = state.effects->opengl_tests.multisampled;
  auto shift = [&](int axis) INLINE { return moves * sample_shift(sample, axis) * (1.0f / PIXEL); };
  return depth_at(piece.depth, to_float(x) - piece.x - shift(0), to_float(y) - piece.y - shift(1));
}

// Pixels from `x` on, and the piece over them.
struct Pixels {
  const Shading& shading;
  const State& state;
  const ShadedPiece& piece;
  int x, y;

  MEMBER long long offset(const PixelPlane& plane) const {
    return plane_offset(plane, lane(piece.layer, 0), x, y);
  }

  MEMBER Int depth(int sample) const {
    return depth_of_sample(state, piece, x + lane_numbers(), splat(y), sample);
  }
};

DEVICE Mask has_sample(Int coverage, int sample) { return (coverage >> sample & 1) != 0; }

// The samples for which `keeps(own depth, stored depth)` holds.
template <class Keeps>
DEVICE Int sift_depths(const Pixels& at, Int coverage, Keeps keeps) {
  const PixelPlane& plane = at.shading.targets->depth;
  NO_UNROLL for (int k = 0; k < plane.sample_count; k++) {
    const Int stored =
        (Int)load_where(plane.samples[k] + at.offset(plane), has_sample(coverage, k));
    coverage = choose(keeps(at.depth(k), stored), coverage, coverage & ~(1 << k));
  }
  return coverage;
}

// Whether a fragment that fails the z-test now would change nothing in its turn.
DEVICE bool can_foresee(const Shading& shading, const State& state) {
  const bool is_open = shading.routines->sets_depth || shading.merging->stencils[0].enabled;
  return !is_open && state.depth_test != PASS_ALWAYS &&
         state.depth_test != (PASS_LESS | PASS_GREATER);
}

// Before a shader that has a say: the samples that could pass, whatever it does.
DEVICE Int foresee_tests(const Pixels& at, Int coverage) {
  const int test = at.state.depth_test;
  if (!can_foresee(at.shading, at.state)) return coverage;
  return sift_depths(at, coverage,
                     [&](Int own, Int stored) INLINE { return compare(test, own, stored); });
}

// After an opaque fragment has passed: the samples that nothing has hidden since.
DEVICE Int still_showing(const Pixels& at, Int coverage) {
  return sift_depths(at, coverage, [](Int own, Int stored) INLINE { return own == stored; });
}

// Makes the stencil test and the z-test, and writes their results. `depth` is the shader's, if any.
DEVICE Int pass_tests(const Pixels& at, Int coverage, const Float* depth) {
  const Targets& targets = *at.shading.targets;
  const State& state = at.state;
  const OpenGlTests& tests = state.effects->opengl_tests;
  const Stencil& stencil = at.shading.merging->stencils[lane(at.piece.is_back, 0)];
  NO_UNROLL for (int k = 0; k < targets.samples; k++) {
    const Mask covered = has_sample(coverage, k);
    if (!any_lane(covered)) continue;
    Mask passed = covered;
    unsigned* const place = targets.depth.samples[k] + at.offset(targets.depth);
    Int z = splat(0);
    if (state.depth_test != PASS_ALWAYS || state.depth_mask) {
      const float unit = tests.float_depth ? 1 : DEPTH_MAX;
      z = depth ? depth_word(clamp(*depth * unit, splat(tests.depth_limits[0]),
                                   splat(tests.depth_limits[1])),
                             tests.float_depth)
                : at.depth(k);
      passed &= compare(state.depth_test, z, (Int)load_where(place, covered));
    }
    if (stencil.enabled) {
      unsigned* const own = targets.stencil.samples[k] + at.offset(targets.stencil);
      UInt stored = load_where(own, covered);
      passed &= apply_stencil(stencil, covered, passed, stored);
      store_where(own, stored, covered);
    }
    if (state.depth_mask) store_where(place, (UInt)z, passed);
    if (tests.counter) count_lanes(tests.counter, passed);
    coverage = choose(passed, coverage, coverage & ~(1 << k));
  }
  return coverage;
}

// The same, after a shader that has a say. `output(k)` gives its results.
template <class Output>
DEVICE Int pass_late_tests(const Pixels& at, Int coverage, Output output) {
  coverage &= ~(Int)output(OUTPUT_DISCARDED);
  if (at.shading.merging->alpha_to_coverage)
    coverage &=
        (splat(1) << nearest(saturate(as_float(output(OUTPUT_COLORS + 3))) * (float)SAMPLES)) - 1;
  const Float depth = as_float(output(OUTPUT_DEPTH));
  return pass_tests(at, coverage, at.shading.routines->sets_depth ? &depth : nullptr);
}

DEVICE Color blended(const Merging& merging, const PixelFormat& format, Color source, Color second,
                     const Color& stored) {
  Color constant, result;
  const float least = format.storage == STORED_SIGNED_UNIT ? -1 : 0;
  UNROLL for (int k = 0; k < 4; k++) {
    constant.channel[k] = splat(merging.constant[k]);
    if (format.storage == STORED_FLOATS) continue;
    auto hold = [&](Float& x) INLINE { x = clamp(x, splat(least), splat(1.0f)); };
    hold(source.channel[k]), hold(second.channel[k]), hold(constant.channel[k]);
  }
  UNROLL for (int k = 0; k < 4; k++) {
    auto weight = [&](int factor) INLINE {
      auto of = [&](const Color& color, int with_alpha) INLINE {
        return (factor & ~1) == with_alpha ? color.channel[3] : color.channel[k];
      };
      const int kind = factor & ~1;
      const Float value = kind == FACTOR_ZERO ? splat(0.0f)
                          : kind == FACTOR_SOURCE || kind == FACTOR_SOURCE_ALPHA
                              ? of(source, FACTOR_SOURCE_ALPHA)
                          : kind < FACTOR_CONSTANT ? of(stored, FACTOR_DESTINATION_ALPHA)
                          : kind < FACTOR_SATURATE ? of(constant, FACTOR_CONSTANT_ALPHA)
                          : kind > FACTOR_SATURATE ? of(second, FACTOR_SECOND_ALPHA)
                          : k == 3 ? splat(1.0f)
                                   : as_float(operate<DO_FMIN>(bits_of(source.channel[3]),
                                                               bits_of(1.0f - stored.channel[3])));
      return factor & 1 ? 1.0f - value : value;
    };
    const Float s = source.channel[k], d = stored.channel[k];
    const Float a = s * weight(merging.factors[k / 3 * 2]),
                b = d * weight(merging.factors[k / 3 * 2 + 1]);
    const int equation = merging.equations[k / 3];
    result.channel[k] = equation == EQUATION_ADD        ? a + b
                        : equation == EQUATION_SUBTRACT ? a - b
                        : equation == EQUATION_REVERSE
                            ? b - a
                            : choose(equation == EQUATION_MIN ? s < d : s > d, s, d);
  }
  return result;
}

DEVICE PixelFormat format_for(const Merging& merging, const PixelPlane& plane) {
  PixelFormat format = plane.format;
  format.is_srgb &= merging.converts_srgb;
  return format;
}

// Whether a plane's words follow from the fragment alone.
DEVICE bool replaces(const Merging& merging, int number) {
  return !(merging.blending >> number & 1) && merging.logic == OP_COPY;
}

template <class Output>
DEVICE Color output_color(const Merging& merging, int first, Output output) {
  Color color;
  UNROLL for (int k = 0; k < 4; k++) color.channel[k] = as_float(output(first + k));
  if (merging.alpha_to_one) color.channel[3] = splat(1.0f);
  return color;
}

DEVICE void write_samples(const Pixels& at, int number, Int coverage, const Words& words) {
  const PixelPlane& plane = at.shading.targets->colors[number];
  const unsigned (&masks)[4] = *(const unsigned (*)[4])(at.shading.merging->masks + 4 * number);
  NO_UNROLL for (int k = 0; k < plane.sample_count; k++)
      write_words(plane, k, at.offset(plane), has_sample(coverage, k), words, masks);
}

template <class Output>
DEVICE void merge_color(const Pixels& at, int number, Int coverage, Output output) {
  const Merging& merging = *at.shading.merging;
  const PixelPlane& plane = at.shading.targets->colors[number];
  const PixelFormat format = format_for(merging, plane);
  const Color color = output_color(merging, OUTPUT_COLORS + 4 * number, output);
  if (replaces(merging, number)) return write_samples(at, number, coverage, encoded(format, color));
  NO_UNROLL for (int k = 0; k < plane.sample_count; k++) {
    const Mask covered = has_sample(coverage, k);
    if (!any_lane(covered)) continue;
    const Words stored = read_words(plane, k, at.offset(plane), covered);
    const bool blends = merging.blending >> number & 1;
    Words words = encoded(format, blends ? blended(merging, format, color,
                                                   output_color(merging, OUTPUT_SECOND, output),
                                                   decoded(format, stored))
                                         : color);
    if (!blends && (format.storage == STORED_BYTES || holds_integers(format))) {
      UNROLL for (int n = 0; n < 4; n++) words.word[n] =
          logic(merging.logic, words.word[n], stored.word[n]);
    }
    write_samples(at, number, coverage & 1 << k, words);
  }
}

// The shape that one sample sees.
DEVICE Shape sample_shape(const State& state, const Piece& piece, Int number, int sample,
                          const Box& region) {
  const Piece moved = seen_from_sample(state, piece, sample);
  return make_shape(state, piece.kind, moved.window,
                    intersection(visible_box(state, moved, number), region));
}
