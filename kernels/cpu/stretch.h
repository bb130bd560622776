// A short way to the texels of a usual texture, for compiled shaders.
#pragma once

#include "../stages/first_level.h"
#include "compress.h"
#include "lane_bits.h"

// A filter that runs across a picture reads a stretch of one row, or of two, in all its lanes.
// Then one load and a shuffle fetch each tap. Each axis is worked out apart from the other, so
// that lookups which share a coordinate share that work.
template <bool SMOOTH>
class Stretch {
 public:
  INLINE Stretch(const Sampler& sampler, Float s, Float t)
      : x(fixed(s, sampler.size[0])), y(fixed(t, sampler.size[1])), width(sampler.size[0]) {
    const int left = (x >> 8)[0], row = (y >> 8)[0];
    offsets = (x >> 8) - left;
    // A load may run on into the next row, so there must be one. No branch may come before the
    // last, or the compiler would not share the work.
    const int columns = lesser(LANES, width - SMOOTH - left) & -(left >= 0);
    const int rows = (sampler.size[1] - 1 - SMOOTH) & -(width > LANES);
    const unsigned across = less_among(ALL, offsets & 0x7FFFFFFF, splat(columns));
    const unsigned along = equal_among(ALL, y >> 8, splat(row)) & -((row >= 0) & (row < rows));
    holds_all = (across & along) == ALL;
    first = sampler.texels + sampler.starts[0] + (row * width + left);
  }

  INLINE Texel texel() const {
    __builtin_prefetch(first + 3 * width);  // the rows of a tile are too short to be foreseen
    auto tap = [&](int step) INLINE { return widened(permute(load<UInt>(first + step), offsets)); };
    if (!SMOOTH) return tap(0);
    return mix(mix(tap(0), tap(1), x & 255), mix(tap(width), tap(width + 1), x & 255), y & 255);
  }

  bool holds_all;

 private:
  static constexpr unsigned ALL = (1u << LANES) - 1;

  // In 256ths of a texel, as `find_taps` has it.
  DEVICE Int fixed(Float place, int size) {
    const Float scaled = place * float(256 * size);
    return SMOOTH ? nearest(scaled) - 128 : lesser(to_int(scaled), splat(256 * size - 1));
  }

  const Int x, y;
  const int width;
  Int offsets;
  const unsigned* first;
};

template <unsigned DETAIL>
DEVICE Texel usual_texel(const Sampler& sampler, Float s, Float t) {
  const Stretch<bool(DETAIL & LOOKUP_IS_SMOOTH)> stretch(sampler, s, t);
  return stretch.holds_all ? stretch.texel() : gathered_texel<DETAIL>(sampler, s, t);
}
