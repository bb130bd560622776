// Packs the chosen lanes of a vector together, so that later work has no idle ones.
#pragma once

#if AVX2

struct CompressOrders {
  unsigned char lanes[1 << LANES][LANES];

  constexpr CompressOrders() : lanes() {
    for (int bits = 0; bits < 1 << LANES; bits++) {
      for (int i = 0, count = 0; i < LANES; i++) {
        if (bits >> i & 1) lanes[bits][count++] = i;
      }
    }
  }
};

static constexpr CompressOrders COMPRESS_ORDERS;

// Writes a whole vector, of which the first popcount(bits) lanes count.
template <class V>
DEVICE void store_compressed(void* to, V values, unsigned bits) {
  __m256i order =
      _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load<long long>(COMPRESS_ORDERS.lanes[bits])));
  store(to, _mm256_permutevar8x32_epi32((__m256i)values, order));
}

#else

template <class V>
DEVICE void store_compressed(void* to, V values, unsigned bits) {
  UNROLL for (int i = 0; i < LANES; i++) {
    store(to, values[i]);
    to = (unsigned*)to + (bits >> i & 1);
  }
}

#endif
