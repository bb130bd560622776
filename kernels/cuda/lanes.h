// Lane types for CUDA: each thread holds one primitive or one pixel.
//
// cpu/lanes.h offers the same names for SIMD vectors, with the same results.
#pragma once

#define DEVICE static __device__ __forceinline__
#define INLINE
#define MEMBER __device__ __forceinline__
#define APART DEVICE
#define UNROLL _Pragma("unroll")
#define NO_UNROLL _Pragma("unroll 1")

constexpr int LANES = 1;

typedef float Float;
typedef int Int;
typedef unsigned UInt;
typedef bool Mask;

template <class T>
DEVICE T splat(T x) {
  return x;
}
DEVICE Mask everywhere(bool x) { return x; }
DEVICE Int lane_numbers() { return 0; }

template <class T>
DEVICE T lane(T x, int) {
  return x;
}
template <class T>
DEVICE void set_lane(T& x, int, T value) {
  x = value;
}
DEVICE int lowest_bit(unsigned bits) { return __ffs(bits) - 1; }
DEVICE unsigned lane_bits(Mask mask) { return mask; }
DEVICE bool any_lane(Mask mask) { return mask; }

template <class T>
DEVICE T choose(Mask mask, T a, T b) {
  return mask ? a : b;
}

// A NaN in `a` gives `b`.
template <class T>
DEVICE T lesser(T a, T b) {
  return min(a, b);
}
template <class T>
DEVICE T greater(T a, T b) {
  return max(a, b);
}

DEVICE Float mad(Float a, Float b, Float c) { return __fmaf_rn(a, b, c); }
DEVICE Float root(Float x) { return __fsqrt_rn(x); }
DEVICE Float abs_of(Float x) { return fabsf(x); }
DEVICE Int abs_of(Int x) { return x < 0 ? -(UInt)x : x; }
DEVICE Float to_float(Int x) { return __int2float_rn(x); }
DEVICE Float as_float(UInt x) { return __uint_as_float(x); }
DEVICE Int to_int(Float x) { return __float2int_rz(x); }
DEVICE Int as_int(Float x) { return __float_as_int(x); }
DEVICE Float round_down(Float x) { return floorf(x); }
DEVICE Int nearest(Float x) { return __float2int_rn(x); }

DEVICE void count_lanes(unsigned* counter, Mask mask) {
  if (mask) atomicAdd(counter, 1u);
}

// Whether `test(i)` holds for any i below a small count. The whole warp must ask together.
template <class Test>
DEVICE bool any_of(int count, Test test) {
  return __any_sync(~0u, test(min(threadIdx.x % 32, count - 1)));
}

#include "../shared/portable.h"

template <class T>
DEVICE UInt gather(const T* table, Int row, unsigned width, unsigned column) {
  return __ldg(table + (unsigned long long)(unsigned)row * width + column);
}

DEVICE UInt load_where(const unsigned* from, Mask wanted) { return wanted ? *from : 0; }

DEVICE void store_where(unsigned* to, UInt word, Mask wanted) {
  if (wanted) *to = word;
}

DEVICE UInt gather_changing(const unsigned* table, Int place) { return table[place]; }
DEVICE void scatter(unsigned* table, Int place, UInt word) { table[place] = word; }

DEVICE Int load_bytes(const unsigned char* bytes) { return __ldg(bytes); }

DEVICE UInt gather_texels(const unsigned* table, Int place) { return gather(table, place, 1, 0); }

struct Pair {
  UInt first, second;
};

DEVICE Pair gather_pairs(const unsigned* table, Int first, Int step) {
  return {gather(table, first, 1, 0), gather(table, first + step, 1, 0)};
}

struct Row {
  UInt word[4];
};

// Reads a row of 1 to 4 words. Words past the row's width are unspecified.
DEVICE Row gather_rows(const void* table, Int row, unsigned width, unsigned) {
  Row result = {};
  UNROLL for (unsigned k = 0; k < 4; k++) {
    if (k < width) result.word[k] = gather((const unsigned*)table, row, width, k);
  }
  return result;
}

DEVICE Row gather_some(const unsigned* table, Int place, int count) {
  auto word = [&](int k) INLINE { return k < count ? gather(table + k, place, 1, 0) : 0; };
  return {{word(0), word(1), word(2), word(3)}};
}

DEVICE Row gather_four(const unsigned* table, Int place) { return gather_some(table, place, 4); }

DEVICE void scatter_four(unsigned* table, Int place, const Row& row) {
  UNROLL for (int k = 0; k < 4; k++) scatter(table + k, place, row.word[k]);
}

// The same value, but the compiler cannot tell, so it does not keep what was computed from it.
DEVICE unsigned afresh(unsigned x) {
  asm volatile("" : "+r"(x));
  return x;
}

template <class T>
DEVICE T* afresh(T* x) {
  asm volatile("" : "+l"(x));
  return x;
}
