// Moves visibility keys between memory, where they are 64 bits wide, and lanes.
#pragma once

#include "../visibility.h"

#if AVX2

DEVICE Key load_keys(const long long* from) {
  Float a = load<Float>(from), b = load<Float>(from + 4);
  auto in_order = [](Float x) INLINE { return (UInt)_mm256_permute4x64_pd((__m256d)x, 0xD8); };
  return {in_order(_mm256_shuffle_ps(a, b, 0xDD)), in_order(_mm256_shuffle_ps(a, b, 0x88))};
}

DEVICE __m256i widen_keys(const Key& key, int half) {
  __m256i low = _mm256_permute4x64_epi64((__m256i)key.low, 0xD8);
  __m256i high = _mm256_permute4x64_epi64((__m256i)key.high, 0xD8);
  return half ? _mm256_unpackhi_epi32(low, high) : _mm256_unpacklo_epi32(low, high);
}

DEVICE void store_keys(long long* to, const Key& key) {
  store(to, widen_keys(key, 0)), store(to + 4, widen_keys(key, 1));
}

// Not atomic: for pixels that only this thread may touch.
DEVICE void keep_least_keys(long long* keys, const Key& key) {
  UNROLL for (int half = 0; half < 2; half++) {
    __m256i stored = load<__m256i>(keys + 4 * half), incoming = widen_keys(key, half);
    __m256i wins = _mm256_cmpgt_epi64(stored, incoming);
    store(keys + 4 * half, _mm256_blendv_pd((__m256d)stored, (__m256d)incoming, (__m256d)wins));
  }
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

DEVICE void keep_least_keys(long long* keys, const Key& key) {
  UNROLL for (int i = 0; i < LANES; i++) keys[i] =
      lesser(keys[i], join_key(key.high[i], key.low[i]));
}

#endif

DEVICE void keep_least_key_atomically(long long* slot, long long key) {
  long long stored = __atomic_load_n(slot, __ATOMIC_RELAXED);
  while (key < stored && !__atomic_compare_exchange_n(slot, &stored, key, true, __ATOMIC_RELAXED,
                                                      __ATOMIC_RELAXED)) {
  }
}
