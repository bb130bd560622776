// Moves values between lanes: above all, packs the chosen ones together so that later work has no
// idle lanes.
#pragma once

#if AVX512

template <class V>
DEVICE V permute(V values, Int order) {
  return (V)_mm512_permutexvar_epi32((__m512i)order, (__m512i)values);
}

template <class V>
DEVICE void store_compressed(void* to, V values, unsigned bits) {
  store(to, _mm512_maskz_compress_epi32(bits, (__m512i)values));
}

template <class V>
DEVICE V expanded(V values, unsigned bits) {
  return (V)_mm512_maskz_expand_epi32(bits, (__m512i)values);
}

#elif AVX2

struct CompressOrders {
  unsigned char lanes[1 << LANES][LANES], counts[1 << LANES][LANES];

  constexpr CompressOrders() : lanes(), counts() {
    for (int bits = 0; bits < 1 << LANES; bits++) {
      for (int i = 0, count = 0; i < LANES; i++) {
        if (bits >> i & 1) lanes[bits][count++] = i;
        counts[bits][i] = count;
      }
    }
  }
};

static constexpr CompressOrders COMPRESS_ORDERS;

// Only the low bits of `order` count.
template <class V>
DEVICE V permute(V values, Int order) {
  return (V)_mm256_permutevar8x32_epi32((__m256i)values, (__m256i)order);
}

// Writes a whole vector, of which the first popcount(bits) lanes count.
template <class V>
DEVICE void store_compressed(void* to, V values, unsigned bits) {
  store(to, permute(values, load_bytes(COMPRESS_ORDERS.lanes[bits])));
}

// For each lane, how many bits are set up to and including its own.
DEVICE Int running_count(unsigned bits) { return load_bytes(COMPRESS_ORDERS.counts[bits]); }

#else

template <class V>
DEVICE void store_compressed(void* to, V values, unsigned bits) {
  UNROLL for (int i = 0; i < LANES; i++) {
    store(to, values[i]);
    to = (unsigned*)to + (bits >> i & 1);
  }
}

template <class V>
DEVICE V permute(V values, Int order) {
  V result = {};
  UNROLL for (int i = 0; i < LANES; i++) result[i] = values[order[i] & (LANES - 1)];
  return result;
}

DEVICE Int running_count(unsigned bits) {
  Int counts = {};
  UNROLL for (int i = 0; i < LANES; i++) counts[i] = __builtin_popcount(bits & ((2 << i) - 1));
  return counts;
}

#endif

#if !AVX512

// Undoes `store_compressed`. The lanes whose bits are not set are unspecified.
template <class V>
DEVICE V expanded(V values, unsigned bits) {
  return permute(values, running_count(bits) - 1);
}

// Each lane gets the value before its own, and the first gets the last of `previous`.
DEVICE Int shifted_in(Int previous, Int values) {
  return permute(choose(lane_numbers() == LANES - 1, previous, values), lane_numbers() - 1);
}

#endif
