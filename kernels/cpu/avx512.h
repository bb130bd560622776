// The part of lanes.h that is particular to AVX-512.
#pragma once

typedef unsigned short Halves __attribute__((vector_size(4 * LANES)));

DEVICE Float lesser(Float a, Float b) { return _mm512_min_ps(a, b); }
DEVICE Float greater(Float a, Float b) { return _mm512_max_ps(a, b); }
DEVICE Float mad(Float a, Float b, Float c) { return _mm512_fmadd_ps(a, b, c); }
DEVICE Float root(Float x) { return _mm512_sqrt_ps(x); }
DEVICE Float round_down(Float x) { return _mm512_floor_ps(x); }
DEVICE Int nearest(Float x) { return (Int)_mm512_cvtps_epi32(x); }
DEVICE unsigned lane_bits(Mask mask) { return _mm512_movepi32_mask((__m512i)mask); }

template <class T>
DEVICE T choose(Mask mask, T a, T b) {
  return mask ? a : b;
}

DEVICE UInt pack_bytes(Int r, Int g, Int b, Int a) {
  __m512i planar = _mm512_packus_epi16(_mm512_packs_epi32((__m512i)r, (__m512i)g),
                                       _mm512_packs_epi32((__m512i)b, (__m512i)a));
  __m128i order = _mm_setr_epi8(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
  return (UInt)_mm512_shuffle_epi8(planar, _mm512_broadcast_i32x4(order));
}

DEVICE UInt high_bytes(UInt x) { return (UInt)((Halves)x >> 8); }

DEVICE UInt scale_halves(UInt x, UInt factor) {
  return (UInt)((Halves)x * (Halves)(factor | factor << 16));
}

DEVICE UInt mix_halves(UInt from, UInt to, UInt share) {
  const __m512i gap = (__m512i)((Halves)to - (Halves)from);
  return (UInt)((Halves)from +
                (Halves)_mm512_mulhrs_epi16(gap, (__m512i)(share << 7 | share << 23)));
}

DEVICE UInt divide_halves(UInt x) {
  return (UInt)_mm512_mulhi_epu16((__m512i)(x + 0x00800080u), _mm512_set1_epi16(257));
}

DEVICE UInt gather_words(const void* table, Int places) {
  return (UInt)_mm512_i32gather_epi32((__m512i)places, table, 4);
}

// Two cache lines from the one that the first lane wants. Unless a texture is turned or shrunk,
// they hold all the lanes' texels, and picking those out is far quicker than a gather.
class Nearby {
 public:
  // With `beyond`, each lane also wants the word after its own.
  INLINE Nearby(const unsigned* table, Int places, bool beyond)
      : line((const __m512i*)((unsigned long long)(table + places[0]) & -64)),
        offsets(places - int((const unsigned*)line - table)),
        beyond(beyond) {}

  INLINE bool has_all() const { return !from(2 * LANES); }

  // The second line is touched only if it is wanted, since the table may end before it.
  INLINE UInt words(int shift) const {
    return (UInt)_mm512_permutex2var_epi32(line[0], (__m512i)(offsets + shift),
                                           line[from(LANES) != 0]);
  }

 private:
  INLINE __mmask16 from(int offset) const {
    return _mm512_cmpge_epu32_mask((__m512i)offsets, _mm512_set1_epi32(offset - beyond));
  }

  const __m512i* const line;
  const Int offsets;
  const bool beyond;
};

DEVICE void gather_neighbours(const unsigned* table, Int first, Int step, UInt& a, UInt& b) {
  if (_mm512_cmpneq_epi32_mask((__m512i)step, _mm512_set1_epi32(1))) {
    a = gather_words(table, first), b = gather_words(table, first + step);
    return;
  }
  if (const Nearby near(table, first, true); near.has_all()) {
    a = near.words(0), b = near.words(1);
    return;
  }
  const __m512i places = (__m512i)first;
  const __m512i low = _mm512_i32gather_epi64(_mm512_castsi512_si256(places), table, 4);
  const __m512i high = _mm512_i32gather_epi64(_mm512_extracti64x4_epi64(places, 1), table, 4);
  a = (UInt)_mm512_permutex2var_epi32(low, (__m512i)(2 * lane_numbers()), high);
  b = (UInt)_mm512_permutex2var_epi32(low, (__m512i)(2 * lane_numbers() + 1), high);
}

// Up to four words from each lane's offset. The masked loads touch nothing beyond those.
DEVICE void gather_fours(const unsigned* words, const unsigned* offsets, unsigned width,
                         UInt* columns) {
  auto four = [&](int i)
                  INLINE { return _mm_maskz_loadu_ps((1 << width) - 1, words + offsets[i]); };
  auto sixteen = [&](int i) INLINE {
    __m512 all = _mm512_insertf32x4(_mm512_castps128_ps512(four(i)), four(i + 4), 1);
    return _mm512_insertf32x4(_mm512_insertf32x4(all, four(i + 8), 2), four(i + 12), 3);
  };
  const __m512 a = sixteen(0), b = sixteen(1), c = sixteen(2), d = sixteen(3);
  const __m512 ab0 = _mm512_unpacklo_ps(a, b), ab1 = _mm512_unpackhi_ps(a, b);
  const __m512 cd0 = _mm512_unpacklo_ps(c, d), cd1 = _mm512_unpackhi_ps(c, d);
  columns[0] = (UInt)_mm512_shuffle_ps(ab0, cd0, 0x44);
  columns[1] = (UInt)_mm512_shuffle_ps(ab0, cd0, 0xEE);
  columns[2] = (UInt)_mm512_shuffle_ps(ab1, cd1, 0x44);
  columns[3] = (UInt)_mm512_shuffle_ps(ab1, cd1, 0xEE);
}

DEVICE void scatter_fours(unsigned* words, const unsigned* offsets, const UInt* columns) {
  auto column = [&](int k) INLINE { return (__m512)columns[k]; };
  const __m512 ab0 = _mm512_unpacklo_ps(column(0), column(1)),
               ab1 = _mm512_unpackhi_ps(column(0), column(1));
  const __m512 cd0 = _mm512_unpacklo_ps(column(2), column(3)),
               cd1 = _mm512_unpackhi_ps(column(2), column(3));
  const __m512 rows[4] = {_mm512_shuffle_ps(ab0, cd0, 0x44), _mm512_shuffle_ps(ab0, cd0, 0xEE),
                          _mm512_shuffle_ps(ab1, cd1, 0x44), _mm512_shuffle_ps(ab1, cd1, 0xEE)};
  UNROLL for (int i = 0; i < 4; i++) {
    _mm_storeu_ps((float*)words + offsets[i], _mm512_castps512_ps128(rows[i]));
    _mm_storeu_ps((float*)words + offsets[i + 4], _mm512_extractf32x4_ps(rows[i], 1));
    _mm_storeu_ps((float*)words + offsets[i + 8], _mm512_extractf32x4_ps(rows[i], 2));
    _mm_storeu_ps((float*)words + offsets[i + 12], _mm512_extractf32x4_ps(rows[i], 3));
  }
}
