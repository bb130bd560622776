// Lane types for the CPU: each value is a SIMD vector of primitives or of pixels.
//
// cuda/lanes.h offers the same names for scalars, with the same results. Intrinsics stand only
// where the compiler's own choice is slow.
#pragma once

// Only shading is dense enough to pay for 16. SHADING_LANES=16 asks for that on any processor.
#if !defined(SHADING_LANES) && defined(__AVX512BW__) && defined(__AVX512DQ__)
#define SHADING_LANES 16
#endif

#if HAS_EFFECTS && defined(ORDERED_PATH) && SHADING_LANES == 16
#define AVX512 (__AVX512BW__ && __AVX512DQ__)
#define AVX2 0
constexpr int LANES = 16;
#else
#define AVX512 0
#define AVX2 (__AVX2__ && __FMA__)
#if AVX2
constexpr int LANES = 8;
#else
constexpr int LANES = 4;
#endif
#endif

#if AVX2 || AVX512
#include <immintrin.h>
#endif

#define DEVICE static inline __attribute__((always_inline))
#define INLINE __attribute__((always_inline))
#define MEMBER INLINE
#define APART static __attribute__((noinline))  // for a long function that has several callers
#define UNROLL _Pragma("GCC unroll 16")
#define NO_UNROLL

typedef float Float __attribute__((vector_size(4 * LANES)));
typedef int Int __attribute__((vector_size(4 * LANES)));
typedef unsigned UInt __attribute__((vector_size(4 * LANES)));
typedef Int Mask;

DEVICE Float splat(float x) { return x - Float{}; }
DEVICE Int splat(int x) { return x - Int{}; }
DEVICE UInt splat(unsigned x) { return x - UInt{}; }
DEVICE Mask everywhere(bool x) { return splat(-int(x)); }

DEVICE Int lane_numbers() {
  Int numbers = {};
  UNROLL for (int i = 0; i < LANES; i++) numbers[i] = i;
  return numbers;
}

DEVICE float lane(const Float& x, int i) { return x[i]; }
DEVICE int lane(const Int& x, int i) { return x[i]; }
DEVICE void set_lane(Float& x, int i, float value) { x[i] = value; }
DEVICE void set_lane(Int& x, int i, int value) { x[i] = value; }
DEVICE int lowest_bit(unsigned bits) { return __builtin_ctz(bits); }

DEVICE float mad(float a, float b, float c) { return __builtin_fmaf(a, b, c); }
DEVICE float root(float x) { return __builtin_sqrtf(x); }
DEVICE float abs_of(float x) { return __builtin_fabsf(x); }
DEVICE Float abs_of(Float x) { return (Float)((Int)x & 0x7FFFFFFF); }
DEVICE Int abs_of(Int x) { return x < 0 ? -x : x; }
DEVICE Float to_float(Int x) { return __builtin_convertvector(x, Float); }
DEVICE Float as_float(UInt x) { return (Float)x; }
DEVICE Int to_int(Float x) { return __builtin_convertvector(x, Int); }  // towards zero
DEVICE Int as_int(Float x) { return (Int)x; }

// A NaN in `a` gives `b`.
template <class T>
DEVICE T lesser(T a, T b) {
  return a < b ? a : b;
}
template <class T>
DEVICE T greater(T a, T b) {
  return a > b ? a : b;
}

#if AVX512

#include "avx512.h"

#elif AVX2

typedef unsigned short Halves __attribute__((vector_size(4 * LANES)));

DEVICE Float lesser(Float a, Float b) { return _mm256_min_ps(a, b); }
DEVICE Float greater(Float a, Float b) { return _mm256_max_ps(a, b); }
DEVICE Float mad(Float a, Float b, Float c) { return _mm256_fmadd_ps(a, b, c); }
DEVICE Float root(Float x) { return _mm256_sqrt_ps(x); }
DEVICE Float round_down(Float x) { return _mm256_floor_ps(x); }
DEVICE Int nearest(Float x) { return (Int)_mm256_cvtps_epi32(x); }
DEVICE unsigned lane_bits(Mask mask) { return _mm256_movemask_ps((Float)mask); }

template <class T>
DEVICE T choose(Mask mask, T a, T b) {
  return (T)_mm256_blendv_ps((Float)b, (Float)a, (Float)mask);
}

// Four integers to four bytes, saturating.
DEVICE UInt pack_bytes(Int r, Int g, Int b, Int a) {
  __m256i planar = _mm256_packus_epi16(_mm256_packs_epi32((__m256i)r, (__m256i)g),
                                       _mm256_packs_epi32((__m256i)b, (__m256i)a));
  __m128i order = _mm_setr_epi8(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
  return (UInt)_mm256_shuffle_epi8(planar, _mm256_broadcastsi128_si256(order));
}

// Of both 16-bit halves.
DEVICE UInt high_bytes(UInt x) { return (UInt)((Halves)x >> 8); }

// Both 16-bit halves times one factor, of up to 256.
DEVICE UInt scale_halves(UInt x, UInt factor) {
  return (UInt)((Halves)x * (Halves)(factor | factor << 16));
}

// Both 16-bit halves, of at most 255, moved towards `to` by `share` 256ths, which is under 256.
DEVICE UInt mix_halves(UInt from, UInt to, UInt share) {
  const __m256i gap = (__m256i)((Halves)to - (Halves)from);
  return (UInt)((Halves)from +
                (Halves)_mm256_mulhrs_epi16(gap, (__m256i)(share << 7 | share << 23)));
}

// Both 16-bit halves over 255, to the nearest.
DEVICE UInt divide_halves(UInt x) {
  return (UInt)_mm256_mulhi_epu16((__m256i)(x + 0x00800080u), _mm256_set1_epi16(257));
}

#else

DEVICE Float mad(Float a, Float b, Float c) {
  UNROLL for (int i = 0; i < LANES; i++) a[i] = mad(a[i], b[i], c[i]);
  return a;
}

DEVICE Float root(Float x) {
  UNROLL for (int i = 0; i < LANES; i++) x[i] = root(x[i]);
  return x;
}

DEVICE Float round_down(Float x) {
  UNROLL for (int i = 0; i < LANES; i++) x[i] = __builtin_floorf(x[i]);
  return x;
}

DEVICE Int nearest(Float x) {
  x = lesser(greater(x, splat(-0x1p30f)), splat(0x1p30f));
  UNROLL for (int i = 0; i < LANES; i++) x[i] = __builtin_rintf(x[i]);
  return __builtin_convertvector(x, Int);
}

DEVICE unsigned lane_bits(Mask mask) {
  unsigned bits = 0;
  UNROLL for (int i = 0; i < LANES; i++) bits |= mask[i] & 1 << i;
  return bits;
}

template <class T>
DEVICE T choose(Mask mask, T a, T b) {
  return (T)(((Int)a & mask) | ((Int)b & ~mask));
}

#include "../shared/portable.h"

#endif

DEVICE bool any_lane(Mask mask) { return lane_bits(mask) != 0; }

// Adds the number of lanes that are set to a counter that all threads share.
DEVICE void count_lanes(unsigned* counter, Mask mask) {
  if (any_lane(mask))
    __atomic_fetch_add(counter, __builtin_popcount(lane_bits(mask)), __ATOMIC_RELAXED);
}

// Whether `test(i)` holds for any i below a small count.
template <class Test>
DEVICE bool any_of(int count, Test test) {
  bool found = false;
  UNROLL for (int i = 0; i < count; i++) found |= test(i);
  return found;
}

template <class T>
DEVICE T load(const void* from) {
  T value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

template <class T>
DEVICE void store(void* to, T value) {
  __builtin_memcpy(to, &value, sizeof value);
}

// Touches no memory for the lanes that are not wanted.
template <class T, class V>
DEVICE void store_lanes(T* to, V values, Mask wanted, int step = 1) {
  unsigned bits = lane_bits(wanted);
  if (step == 1 && bits == (1u << LANES) - 1) return store(to, values);
  for (; bits; bits &= bits - 1) to[step * lowest_bit(bits)] = values[lowest_bit(bits)];
}

// Words side by side. Again no memory is touched for the lanes that are not wanted.
DEVICE UInt load_where(const unsigned* from, Mask wanted) {
#if AVX512
  return (UInt)_mm512_maskz_loadu_epi32(lane_bits(wanted), from);
#elif AVX2
  return (UInt)_mm256_maskload_epi32((const int*)from, (__m256i)wanted);
#else
  UInt words = {};
  UNROLL for (int i = 0; i < LANES; i++) words[i] = wanted[i] ? from[i] : 0;
  return words;
#endif
}

DEVICE void store_where(unsigned* to, UInt words, Mask wanted) {
#if AVX512
  _mm512_mask_storeu_epi32(to, lane_bits(wanted), (__m512i)words);
#elif AVX2
  if (lane_bits(wanted) == 255) return store(to, words);
  _mm256_maskstore_epi32((int*)to, (__m256i)wanted, (__m256i)words);
#else
  store_lanes(to, words, wanted);
#endif
}

// Puts a vector in memory, from where its lanes load more quickly than they can be extracted.
struct Spilled {
  alignas(sizeof(UInt)) unsigned lane[LANES];

  INLINE explicit Spilled(UInt values) {
    store(lane, values);
    asm("" : "+m"(lane));
  }
};

template <class T>
DEVICE UInt gather(const T* table, Int row, unsigned width, unsigned column) {
#if AVX512
  if (sizeof(T) == 4 && width == 1 && !any_lane(row < 0)) return gather_words(table + column, row);
#endif
  const Spilled rows((UInt)row);
  UInt values = {};
  UNROLL for (int i = 0; i < LANES; i++) {
    values[i] = load<T>(table + (unsigned long long)rows.lane[i] * width + column);
  }
  return values;
}

// From a table that the running kernel may have written.
DEVICE UInt gather_changing(const unsigned* table, Int places) {
  return gather(table, places, 1, 0);
}

DEVICE void scatter(unsigned* table, Int places, UInt words) {
#if AVX512
  _mm512_i32scatter_epi32(table, (__m512i)places, (__m512i)words, 4);
#else
  UNROLL for (int i = 0; i < LANES; i++) table[places[i]] = words[i];
#endif
}

// A byte for each lane.
DEVICE Int load_bytes(const unsigned char* bytes) {
#if AVX2
  return (Int)_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load<long long>(bytes)));
#else
  Int values = {};
  UNROLL for (int i = 0; i < LANES; i++) values[i] = bytes[i];
  return values;
#endif
}

// Neighbouring lanes often want neighbouring words.
DEVICE UInt gather_texels(const unsigned* table, Int places) {
#if AVX512
  const Nearby near(table, places, false);
  return near.has_all() ? near.words(0) : gather_words(table, places);
#else
  return gather(table, places, 1, 0);
#endif
}

struct Pair {
  UInt first, second;
};

// Two words for each lane, the second `step` after the first. That is nearly always 1.
DEVICE Pair gather_pairs(const unsigned* table, Int first, Int step) {
#if AVX512
  Pair pair;
  gather_neighbours(table, first, step, pair.first, pair.second);
  return pair;
#elif AVX2
  if (__builtin_expect(!any_lane(step != 1), 1)) {
    const Spilled offsets((UInt)first);
    auto both = [&](int i) INLINE { return _mm256_set1_pd(load<double>(table + offsets.lane[i])); };
    auto four = [&](int i) INLINE {
      return (Float)_mm256_blend_pd(_mm256_blend_pd(both(i), both(i + 1), 2),
                                    _mm256_blend_pd(both(i + 4), both(i + 5), 8), 12);
    };
    const Float a = four(0), b = four(2);
    return {(UInt)_mm256_shuffle_ps(a, b, 0x88), (UInt)_mm256_shuffle_ps(a, b, 0xDD)};
  }
#endif
  return {gather(table, first, 1, 0), gather(table, first + step, 1, 0)};
}

struct Row {
  UInt word[4];
};

__attribute__((noinline)) static void gather_columns(const unsigned* table, Int row, unsigned width,
                                                     UInt* columns) {
  for (unsigned k = 0; k < 4; k++) columns[k] = k < width ? gather(table, row, width, k) : UInt{};
}

// Reads a row, of 1 to 4 words, for each lane. Words past the row's width are unspecified.
DEVICE Row gather_rows(const void* table, Int row, unsigned width, unsigned rows) {
  const unsigned* words = (const unsigned*)table;
#if AVX512
  if (__builtin_expect(rows < 1 << 28, 1)) {
    Row found;
    gather_fours(words, Spilled((UInt)row * width).lane, width, found.word);
    return found;
  }
#elif AVX2
  // Four words at once are quickest, but near the table's end they would reach past it.
  if (__builtin_expect(!any_lane(row > lesser((int)rows - 5, (1 << 30) - 1)), 1)) {
    const Spilled offsets((UInt)row * width);
    auto four = [&](int i) INLINE { return load<__m128>(words + offsets.lane[i]); };
    Float a = _mm256_set_m128(four(4), four(0)), b = _mm256_set_m128(four(5), four(1));
    Float c = _mm256_set_m128(four(6), four(2)), d = _mm256_set_m128(four(7), four(3));
    Float ab0 = _mm256_unpacklo_ps(a, b), ab1 = _mm256_unpackhi_ps(a, b);
    Float cd0 = _mm256_unpacklo_ps(c, d), cd1 = _mm256_unpackhi_ps(c, d);
    return {{(UInt)_mm256_shuffle_ps(ab0, cd0, 0x44), (UInt)_mm256_shuffle_ps(ab0, cd0, 0xEE),
             (UInt)_mm256_shuffle_ps(ab1, cd1, 0x44), (UInt)_mm256_shuffle_ps(ab1, cd1, 0xEE)}};
  }
#endif
  UInt columns[4];
  gather_columns(words, row, width, columns);
  return {{columns[0], columns[1], columns[2], columns[3]}};
}

// The first few words from each lane's place, up to four.
DEVICE Row gather_some(const unsigned* table, Int places, int count) {
  Row found = {};
#if AVX512
  gather_fours(table, Spilled((UInt)places).lane, count, found.word);
#else
  UNROLL for (int k = 0; k < 4; k++) {
    if (k < count) found.word[k] = gather(table + k, places, 1, 0);
  }
#endif
  return found;
}

DEVICE Row gather_four(const unsigned* table, Int places) { return gather_some(table, places, 4); }

// Undoes that.
DEVICE void scatter_four(unsigned* table, Int places, const Row& row) {
#if AVX512
  scatter_fours(table, Spilled((UInt)places).lane, row.word);
#else
  UNROLL for (int k = 0; k < 4; k++) scatter(table + k, places, row.word[k]);
#endif
}

// On CUDA this hides a value from the optimizer.
template <class T>
DEVICE T afresh(T x) {
  return x;
}
