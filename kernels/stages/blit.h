// Fills, copies, stretches and resolves pixels between planes of any formats.
#pragma once

#include "formats.h"

DEVICE bool are_alike(const PixelFormat& a, const PixelFormat& b) {
  bool alike = a.storage == b.storage && a.words == b.words && a.is_srgb == b.is_srgb;
  UNROLL for (int k = 0; k < 4; k++) alike &= a.storage == STORED_BYTES || a.bits[k] == b.bits[k];
  return alike;
}

// Whether each pixel comes from just one, and those lie side by side.
DEVICE bool is_straight(const Blit& blit) { return blit.step[0] == 1 && !blit.smooth; }

// The mean of four packed colours.
template <class Read>
DEVICE UInt mean_bytes(Read read) {
  static_assert(SAMPLES == 4, "it divides by shifting");
  UInt even = splat(0x00020002u), odd = even;
  UNROLL for (int k = 0; k < SAMPLES; k++) {
    const UInt color = read(k);
    even += color & 0x00FF00FFu, odd += color >> 8 & 0x00FF00FFu;
  }
  return (even >> 2 & 0x00FF00FFu) | (odd << 6 & 0xFF00FF00u);
}

// Beyond the plane's sides, its outermost pixels repeat.
DEVICE Words gather_words_at(const PixelPlane& plane, int sample, Int x, int y) {
  const unsigned* const row =
      plane.samples[sample] + plane_offset(plane, 0, 0, clamp(y, 0, plane.size[1] - 1));
  x = clamp(x, splat(0), splat(plane.size[0] - 1));
  Words words = {};
  UNROLL for (int k = 0; k < 4; k++) {
    if (k < plane.format.words) words.word[k] = gather(row + k * plane.channel_step, x, 1, 0);
  }
  return words;
}

// The words for some samples of the source together, at a place in it.
DEVICE Words blitted_words(const Blit& blit, int first, int samples, Float x, float y,
                           Mask wanted) {
  const PixelPlane& source = blit.source;
  if (blit.smooth) x -= 0.5f, y -= 0.5f;
  const Int column = floor_of(x);
  const int row = lane(floor_of(splat(y)), 0);
  auto read = [&](int sample, int right, int up) INLINE {
    return is_straight(blit) ? read_words(source, first + sample,
                                          plane_offset(source, 0, lane(column, 0), row), wanted)
                             : gather_words_at(source, first + sample, column + right, row + up);
  };
  if (!blit.smooth && are_alike(source.format, blit.target.format)) {
    if (samples == 1) return read(0, 0, 0);
    if (samples == SAMPLES && source.format.storage == STORED_BYTES && !source.format.is_srgb)
      return {{mean_bytes([&](int k) INLINE { return read(k, 0, 0).word[0]; })}};
  }
  Color sum = {};
  const int taps = blit.smooth ? 4 : 1;
  NO_UNROLL for (int i = 0; i < taps * samples; i++) {
    const int right = i % taps % 2, up = i % taps / 2;
    const Color color = decoded(source.format, read(i / taps, right, up));
    if (taps * samples == 1) return encoded(blit.target.format, color);
    const Float across = x - to_float(column);
    const Float weight = blit.smooth
                             ? (right ? across : 1.0f - across) * (up ? y - row : 1 - (y - row))
                             : splat(1.0f);
    UNROLL for (int k = 0; k < 4; k++) sum.channel[k] =
        mad(color.channel[k], weight / (float)samples, sum.channel[k]);
  }
  return encoded(blit.target.format, sum);
}

DEVICE Words filling_words(const Blit& blit) {
  Color color;
  UNROLL for (int k = 0; k < 4; k++) color.channel[k] = as_float(splat(blit.value[k]));
  return encoded(blit.target.format, color);
}

// `x` is a row of neighbours. Those whose places lie outside the source stay as they are.
DEVICE void blit_pixels(const Blit& blit, Int x, int y) {
  const PixelPlane &source = blit.source, &target = blit.target;
  const Float across = mad(to_float(x - blit.box[0]), splat(blit.step[0]), splat(blit.origin[0]));
  const float up = mad(float(y - blit.box[1]), blit.step[1], blit.origin[1]);
  const Mask wanted = (x <= blit.box[2]) & (across >= 0.0f) & (across < (float)source.size[0]);
  if (!(up >= 0 && up < source.size[1]) || !any_lane(wanted)) return;
  const bool in_pairs = source.sample_count == target.sample_count;
  Words words = {};
  NO_UNROLL for (int k = 0; k < target.sample_count; k++) {
    if (!k || in_pairs)
      words = blitted_words(blit, k, in_pairs ? 1 : source.sample_count, across, up, wanted);
    write_words(target, k, plane_offset(target, 0, lane(x, 0), y), wanted, words, blit.masks);
  }
}

DEVICE void fill_pixels(const Blit& blit, const Words& words, Int x, int y) {
  const long long offset = plane_offset(blit.target, 0, lane(x, 0), y);
  NO_UNROLL for (int k = 0; k < blit.target.sample_count; k++)
      write_words(blit.target, k, offset, x <= blit.box[2], words, blit.masks);
}
