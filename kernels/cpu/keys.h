// Moves visibility keys between memory, where they are 64 bits wide, and lanes.
#pragma once

#include "../stages/visibility.h"

#if AVX2

DEVICE Key load_keys(const long long* from) {
  Float a = load<Float>(from), b = load<Float>(from + 4);
  auto in_order = [](Float x) INLINE { return (UInt)_mm256_permute4x64_pd((__m256d)x, 0xD8); };
  return {in_order(_mm256_shuffle_ps(a, b, 0xDD)), in_order(_mm256_shuffle_ps(a, b, 0x88))};
}

// The order of pixels in the lanes that keep_least_keys() takes: the one that is free to widen.
DEVICE Int key_lane_numbers() { return Int{0, 1, 4, 5, 2, 3, 6, 7}; }

DEVICE __m256i widen_keys(const Key& key, int half) {
  __m256i low = (__m256i)key.low, high = (__m256i)key.high;
  return half ? _mm256_unpackhi_epi32(low, high) : _mm256_unpacklo_epi32(low, high);
}

// Its lanes are in the usual order.
DEVICE void store_keys(long long* to, const Key& key) {
  auto reordered = [](UInt x) INLINE { return (UInt)_mm256_permute4x64_epi64((__m256i)x, 0xD8); };
  UNROLL for (int half = 0; half < 2; half++) {
    store(to + 4 * half, widen_keys({reordered(key.high), reordered(key.low)}, half));
  }
}

// Not atomic: for pixels that only this thread may touch. Returns the high halves that stay.
DEVICE UInt keep_least_keys(long long* keys, const Key& key) {
  Float least[2];
  UNROLL for (int half = 0; half < 2; half++) {
    __m256i stored = load<__m256i>(keys + 4 * half), incoming = widen_keys(key, half);
    least[half] =
        choose((Mask)_mm256_cmpgt_epi64(stored, incoming), (Float)incoming, (Float)stored);
    store(keys + 4 * half, least[half]);
  }
  return (UInt)_mm256_shuffle_ps(least[0], least[1], 0xDD);
}

DEVICE unsigned greatest_lane(UInt x) {
  __m128i half =
      _mm_max_epu32(_mm256_castsi256_si128((__m256i)x), _mm256_extracti128_si256((__m256i)x, 1));
  half = _mm_max_epu32(half, _mm_shuffle_epi32(half, 0x4E));
  return _mm_cvtsi128_si32(_mm_max_epu32(half, _mm_shuffle_epi32(half, 0xB1)));
}

#else

DEVICE Key load_keys(const long long* from) {
  Key key = {};
  UNROLL for (int i = 0; i < LANES; i++) key.high[i] = from[i] >> 32, key.low[i] = from[i];
  return key;
}

DEVICE void store_keys(long long* to, const Key& key) {
  UNROLL for (int i = 0; i < LANES; i++) to[i] = join_key(key.high[i], key.low[i]);
}

DEVICE Int key_lane_numbers() { return lane_numbers(); }

DEVICE UInt keep_least_keys(long long* keys, const Key& key) {
  UNROLL for (int i = 0; i < LANES; i++) keys[i] =
      lesser(keys[i], join_key(key.high[i], key.low[i]));
  return load_keys(keys).high;
}

DEVICE unsigned greatest_lane(UInt x) { return greater(greater(x[0], x[1]), greater(x[2], x[3])); }

#endif

DEVICE void keep_least_key_atomically(long long* slot, long long key) {
  long long stored = __atomic_load_n(slot, __ATOMIC_RELAXED);
  while (key < stored && !__atomic_compare_exchange_n(slot, &stored, key, true, __ATOMIC_RELAXED,
                                                      __ATOMIC_RELAXED)) {
  }
}
