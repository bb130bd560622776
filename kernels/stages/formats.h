// Turns the words of a pixel into the values that are computed with, and back.
//
// A value is four floats. For the integer formats, those only carry the integers' bits.
#pragma once

#include "../shared/functions.h"
#include "../shared/planes.h"

struct Words {
  UInt word[4];
};

struct Color {
  Float channel[4];
};

DEVICE bool holds_integers(const PixelFormat& format) { return format.storage >= STORED_INTEGERS; }

DEVICE UInt bits_of(Float x) { return (UInt)as_int(x); }

// The devices make different NaNs, so none is stored as it came.
DEVICE Float with_usual_nan(Float x) { return choose(x == x, x, as_float(splat(0x7FC00000u))); }

// To within 2e-5.
DEVICE Float from_srgb(Float x) {
  const float terms[6] = {0.28125507f, -0.49812508f, 0.75178915f,
                          0.5024237f,  0.034127224f, 0.000882f};
  Float sum = splat(-0.0723516f);
  UNROLL for (int i = 0; i < 6; i++) sum = mad(sum, x, splat(terms[i]));
  return choose(x <= 0.04045f, x * (1 / 12.92f), lesser(sum, splat(1.0f)));
}

DEVICE Float to_srgb(Float x) {
  return choose(x <= 0.0031308f, x * 12.92f,
                mad(power(x, splat(1 / 2.4f)), splat(1.055f), splat(-0.055f)));
}

// The nearest whole number, and the even one in a tie.
DEVICE Float rounded(Float x) {
  const Float whole = (abs_of(x) + 0x1p23f) - 0x1p23f;
  return choose(abs_of(x) < 0x1p23f, as_float(bits_of(whole) | (bits_of(x) & 0x80000000u)), x);
}

// The nearest float of 16 bits, or of 11 or 10 without a sign. All have 5 bits of exponent.
DEVICE Float rounded_to_small_float(Float x, int bits) {
  const int fraction = bits == 16 ? 10 : bits - 5;
  const float largest = 65536.0f - (32768 >> fraction);
  if (bits < 16) x = choose(x < 0.0f, splat(0.0f), x);
  const Float size = abs_of(x);
  const Float binade =
      as_float(bits_of(clamp(size, splat(0x1p-14f), splat(0x1p16f))) & 0x7F800000u);
  const Float large = binade * float(1 << (23 - fraction)), near = (size + large) - large;
  const Float beyond = bits < 16 ? choose(size <= 0x1.fffffep127f, splat(largest), size)
                                 : as_float(splat(0x7F800000u));
  return as_float(bits_of(choose(near > largest, beyond, near)) | (bits_of(x) & 0x80000000u));
}

// What a channel is where a format has none.
DEVICE Float lacking_channel(const PixelFormat& format, int k) {
  return k < 3 ? splat(0.0f) : holds_integers(format) ? as_float(splat(1u)) : splat(1.0f);
}

DEVICE Color decoded(const PixelFormat& format, const Words& words) {
  Color color;
  UNROLL for (int k = 0; k < 4; k++) {
    Float& value = color.channel[k];
    if (format.storage == STORED_BYTES) {
      value = to_float(channel(words.word[0], k)) * (1 / 255.0f);
      if (format.is_srgb && k < 3) value = from_srgb(value);
    } else if (k >= format.words) {
      value = lacking_channel(format, k);
    } else if (format.storage == STORED_DEPTH) {
      value = to_float((Int)words.word[0]) / (float)DEPTH_MAX;
    } else {
      value = as_float(words.word[k]);
    }
  }
  return color;
}

DEVICE UInt encoded_channel(int storage, int bits, Float value) {
  const unsigned most = ~0u >> (32 - bits) % 32;
  switch (storage) {
    case STORED_DEPTH:
      return (UInt)nearest(saturate(value) * (float)DEPTH_MAX);
    case STORED_UNIT:
      return bits_of(to_float(nearest(saturate(value) * (float)most)) / (float)most);
    case STORED_SIGNED_UNIT:
      value = choose(value == value, clamp(value, splat(-1.0f), splat(1.0f)), splat(0.0f));
      return bits_of(to_float(nearest(value * float(most / 2))) / float(most / 2));
    case STORED_FLOATS:
      return bits_of(with_usual_nan(bits < 32 ? rounded_to_small_float(value, bits) : value));
    case STORED_INTEGERS:
      return (UInt)clamp(as_int(value), splat(int(~(most / 2))), splat(int(most / 2)));
    default:
      return lesser(bits_of(value), splat(most));
  }
}

DEVICE Words encoded(const PixelFormat& format, const Color& color) {
  Words words = {};
  if (format.storage == STORED_BYTES) {
    auto level = [&](int k) INLINE {
      const Float value = saturate(color.channel[k]);
      return nearest((format.is_srgb && k < 3 ? to_srgb(value) : value) * 255.0f);
    };
    words.word[0] = pack_bytes(level(0), level(1), level(2), level(3));
    return words;
  }
  UNROLL for (int k = 0; k < 4; k++) {
    if (format.bits[k])
      words.word[k] = encoded_channel(format.storage, format.bits[k], color.channel[k]);
  }
  return words;
}

DEVICE long long plane_offset(const PixelPlane& plane, int layer, int x, int y) {
  return layer * plane.layer_step + (long long)y * plane.row_step + x;
}

// Of the pixels in a row from `offset` on, only those that are wanted are touched.
DEVICE Words read_words(const PixelPlane& plane, int sample, long long offset, Mask wanted) {
  Words words = {};
  UNROLL for (int k = 0; k < 4; k++) {
    if (k < plane.format.words)
      words.word[k] = load_where(plane.samples[sample] + k * plane.channel_step + offset, wanted);
  }
  return words;
}

DEVICE void write_words(const PixelPlane& plane, int sample, long long offset, Mask wanted,
                        const Words& words, const unsigned (&masks)[4]) {
  UNROLL for (int k = 0; k < 4; k++) {
    if (k >= plane.format.words || !masks[k]) continue;
    unsigned* const place = plane.samples[sample] + k * plane.channel_step + offset;
    const UInt kept = masks[k] == ~0u ? UInt{} : load_where(place, wanted) & ~masks[k];
    store_where(place, kept | (words.word[k] & masks[k]), wanted);
  }
}
