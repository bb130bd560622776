// Makes the texels of a texture, from pixels or from the finer mipmap. Each call makes one.
#pragma once

#include "../shared/layout.h"

DEVICE const unsigned char* source_pixel(const Texels& job, int x, int y, int z) {
  return job.source + x * job.source_steps[0] + y * job.source_steps[1] + z * job.source_steps[2];
}

DEVICE unsigned* target_row(const Texels& job, int y, int z) {
  return job.target + y * job.target_steps[0] + z * job.target_steps[1];
}

DEVICE unsigned converted_texel(const Texels& job, int x, int y, int z) {
  unsigned texel = 0;
  UNROLL for (int k = 0; k < 4; k++) {
    const int from = job.channels[k];
    const unsigned level =
        from < CHANNEL_ZERO ? source_pixel(job, x, y, z)[from] : 255 * (from - CHANNEL_ZERO);
    texel |= level << 8 * k;
  }
  return texel;
}

struct Sums {
  unsigned channel[4];  // a depth takes the first
};

// Twice the mean, along one axis, of the finer texels. An odd side's last one is averaged in too.
template <class Read>
DEVICE Sums summed_along(const Texels& job, int axis, int place, Read read) {
  const int length = job.finer_size[axis], last = greater(length / 2, 1) - 1;
  const int first = 2 * lesser(greater(place - job.borders[axis], 0), last);
  const int count = length == first + 3 ? 3 : lesser(length, 2);
  Sums sums = {};
  NO_UNROLL for (int i = 0; i < count; i++) {
    const Sums more = read(first + i);
    UNROLL for (int k = 0; k < 4; k++) sums.channel[k] += more.channel[k];
  }
  if (count == 2) return sums;
  UNROLL for (int k = 0; k < 4; k++) sums.channel[k] =
      count == 1 ? 2 * sums.channel[k] : (2 * sums.channel[k] + 1) / 3;
  return sums;
}

DEVICE unsigned halved_texel(const Texels& job, int x, int y, int z) {
  const Sums sums = summed_along(job, 0, x, [&](int column) INLINE {
    return summed_along(job, 1, y, [&](int row) INLINE {
      return summed_along(job, 2, z, [&](int layer) INLINE -> Sums {
        const unsigned word = *(const unsigned*)source_pixel(job, column, row, layer);
        if (job.is_depth) return {{word}};
        return {{word & 255, word >> 8 & 255, word >> 16 & 255, word >> 24}};
      });
    });
  });
  unsigned texel = 0;
  UNROLL for (int k = 0; k < 4; k++) texel |= (sums.channel[k] + 4) >> 3 << 8 * k;
  return texel;
}
