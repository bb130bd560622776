// The accumulation buffer's one operation, of which clearing, adding and returning are cases;
// and the mean of a pixel's samples.
#pragma once

#include "blit.h"

// Updates a pixel's two words of sums, and returns what goes in the image.
DEVICE UInt accumulate_pixel(const Accumulate& accumulate, UInt (&sums)[2], UInt source) {
  Int level[4];
  UNROLL for (int k = 0; k < 4; k++) {
    const Int old = (Int)(sums[k / 2] << 16 * (1 - k % 2)) >> 16;
    const Float added =
        mad(to_float(channel(source, k)), splat(accumulate.scale), splat(accumulate.add[k]));
    level[k] = nearest(clamp(mad(to_float(old), splat(accumulate.keep), added), splat(-32768.0f),
                             splat(32767.0f)));
  }
  UNROLL for (int k = 0; k < 2; k++) sums[k] =
      ((UInt)level[2 * k] & 0xFFFFu) | (UInt)level[2 * k + 1] << 16;
  auto returned = [&](int k) INLINE {
    return nearest(clamp(to_float(level[k]) * accumulate.gain, splat(0.0f), splat(255.0f)));
  };
  return pack_bytes(returned(0), returned(1), returned(2), returned(3));
}

// `read(plane)` gives one sample's colour.
template <class Read>
DEVICE UInt mean_color(const Mean& mean, Read read) {
  return mean_bytes([&](int k) INLINE { return read(mean.samples[k]); });
}
