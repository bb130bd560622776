// Takes a choice of lanes as the bits of a number. AVX-512 keeps it so, and turning it into a Mask
// and back would lengthen a short loop by half.
#pragma once

DEVICE Mask lanes_in(unsigned bits) { return (splat((int)bits) & 1 << lane_numbers()) != 0; }

// Of the first so many lanes, which may be more than there are.
DEVICE unsigned first_bits(int count) { return (1u << lesser(count, LANES)) - 1; }

#if AVX512

DEVICE UInt load_where(const unsigned* from, unsigned bits) {
  return (UInt)_mm512_maskz_loadu_epi32(bits, from);
}

DEVICE void store_where(unsigned* to, UInt words, unsigned bits) {
  _mm512_mask_storeu_epi32(to, bits, (__m512i)words);
}

DEVICE unsigned less_among(unsigned bits, Int a, Int b) {
  return _mm512_mask_cmplt_epi32_mask(bits, (__m512i)a, (__m512i)b);
}

DEVICE unsigned equal_among(unsigned bits, Int a, Int b) {
  return _mm512_mask_cmpeq_epi32_mask(bits, (__m512i)a, (__m512i)b);
}

#else

DEVICE UInt load_where(const unsigned* from, unsigned bits) {
  return load_where(from, lanes_in(bits));
}

DEVICE void store_where(unsigned* to, UInt words, unsigned bits) {
  store_where(to, words, lanes_in(bits));
}

DEVICE unsigned less_among(unsigned bits, Int a, Int b) { return bits & lane_bits(a < b); }

DEVICE unsigned equal_among(unsigned bits, Int a, Int b) { return bits & lane_bits(a == b); }

#endif
