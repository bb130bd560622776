// What happens where a fragment meets the bitplanes: z-test, blending, logicops and writemasks.
#pragma once

#include "../shared/effects.h"
#include "fetch.h"

DEVICE Mask compare(int test, Int incoming, Int stored) {
  return ((incoming < stored) & everywhere(test & PASS_LESS)) |
         ((incoming == stored) & everywhere(test & PASS_EQUAL)) |
         ((incoming > stored) & everywhere(test & PASS_GREATER));
}

DEVICE UInt write_masked(UInt stored, UInt incoming, unsigned mask) {
  return stored ^ ((stored ^ incoming) & mask);
}

// A blend factor for all four channels, a byte each.
DEVICE UInt blend_factor(const State& state, int factor, UInt source, UInt destination) {
  auto alpha = [](UInt color) INLINE { return (color >> 24) * 0x01010101u; };
  UInt value = splat(0u);
  switch (factor & ~1) {
    case FACTOR_SOURCE:
      value = source;
      break;
    case FACTOR_DESTINATION:
      value = destination;
      break;
    case FACTOR_SOURCE_ALPHA:
      value = alpha(source);
      break;
    case FACTOR_DESTINATION_ALPHA:
      value = alpha(destination);
      break;
    case FACTOR_CONSTANT:
      value = splat(state.blend_color);
      break;
    case FACTOR_CONSTANT_ALPHA:
      value = alpha(splat(state.blend_color));
      break;
    case FACTOR_SATURATE:
      value = alpha(lesser(source, ~destination)) | 0xFF000000u;
      break;
  }
  return factor & 1 ? ~value : value;
}

// The weighted sum is rounded once, to the nearest level.
DEVICE UInt blend(const State& state, UInt source, UInt destination) {
  UInt s = blend_factor(state, state.source_factor, source, destination);
  UInt d = blend_factor(state, state.destination_factor, source, destination);
  auto level = [&](int k) INLINE {
    Int sum = channel(source, k) * channel(s, k) + channel(destination, k) * channel(d, k);
    return (UInt)lesser(sum, splat(255 * 255));
  };
  return divide_halves(level(0) | level(2) << 16) | divide_halves(level(1) | level(3) << 16) << 8;
}

// With factors of alpha's own, and terms that may be subtracted.
DEVICE UInt blend_separately(const State& state, UInt source, UInt destination) {
  const OpenGlTests& tests = state.effects->opengl_tests;
  auto factors = [&](int color, int alpha) INLINE {
    return write_masked(blend_factor(state, color, source, destination),
                        blend_factor(state, alpha, source, destination), 0xFF000000u);
  };
  const UInt s = factors(state.source_factor, tests.alpha_factors[0]);
  const UInt d = factors(state.destination_factor, tests.alpha_factors[1]);
  auto level = [&](int k) INLINE {
    const Int sum = channel(source, k) * channel(s, k) * tests.blend_signs[0] +
                    channel(destination, k) * channel(d, k) * tests.blend_signs[1];
    return (UInt)clamp(sum, splat(0), splat(255 * 255));
  };
  return divide_halves(level(0) | level(2) << 16) | divide_halves(level(1) | level(3) << 16) << 8;
}

DEVICE bool blends_over(const State& state) {
  return state.operation == OP_BLEND && state.source_factor == FACTOR_SOURCE_ALPHA &&
         state.destination_factor == (FACTOR_SOURCE_ALPHA | 1);
}

// blend() for source alpha and its complement. That sum fits 16 bits, so channels go in pairs.
DEVICE UInt blend_over(UInt source, UInt destination) {
  UInt alpha = source >> 24;
  auto pair = [&](int shift) INLINE {
    return divide_halves(scale_halves(source >> shift & 0x00FF00FFu, alpha) +
                         scale_halves(destination >> shift & 0x00FF00FFu, alpha ^ 255u));
  };
  return pair(0) | pair(8) << 8;
}

// With both factors one.
DEVICE UInt blend_sum(UInt source, UInt destination) {
  auto pair = [&](int shift) INLINE {
    const UInt sum = (source >> shift & 0x00FF00FFu) + (destination >> shift & 0x00FF00FFu);
    const UInt carries = sum & 0x01000100u;
    return (sum | (carries - (carries >> 8))) & 0x00FF00FFu;
  };
  return pair(0) | pair(8) << 8;
}

DEVICE UInt logic(int table, UInt s, UInt d) {
  auto row = [&](int bit) INLINE { return 0u - (table >> bit & 1); };
  return (s & d & row(0)) | (s & ~d & row(1)) | (~s & d & row(2)) | (~s & ~d & row(3));
}

// One channel, not yet clamped.
DEVICE Int arithmetic(int operation, Int s, Int d) {
  switch (operation) {
    case OP_MAX:
      return greater(s, d);
    case OP_MIN:
      return lesser(s, d);
    case OP_SUM:
      return s + d;
    case OP_DESTINATION_MINUS_SOURCE:
      return d - s;
    case OP_SOURCE_MINUS_DESTINATION:
      return s - d;
    default:
      return (s + d) >> 1;
  }
}

// The colour to store, before the writemask.
DEVICE UInt combine(const State& state, UInt source, UInt destination) {
  int operation = state.operation;
  if (operation == OP_COPY) return source;
  if (HAS_TESTS && state.effects->opengl_tests.blends)
    return blend_separately(state, source, destination);
  if (blends_over(state)) return blend_over(source, destination);
  if (operation == OP_BLEND) {
    const bool adds = state.source_factor == FACTOR_ONE && state.destination_factor == FACTOR_ONE;
    return LANES > 1 && adds ? blend_sum(source, destination) : blend(state, source, destination);
  }
  if (operation < OP_MAX) return logic(operation, source, destination);
  if (state.indexed) {
    Int index = arithmetic(operation, (Int)source, (Int)destination & INDEX_MAX);
    return (UInt)clamp(index, splat(0), splat(INDEX_MAX));
  }
  auto level = [&](int k) INLINE {
    return arithmetic(operation, channel(source, k), channel(destination, k));
  };
  return pack_bytes(level(0), level(1), level(2), level(3));
}
