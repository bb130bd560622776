// A short way to the result of `look_up`, for a plain texture that has one level and one filter.
#pragma once

#include "invocations.h"
#include "lookup.h"

template <bool SMOOTH>
DEVICE Quad quad_in_first_level(Float s, Float t, const int (&size)[2], const bool (&clamps)[2],
                                int start) {
  if (SMOOTH && LANES > 1) {
    // Away from the sides, no tap wraps.
    auto fixed = [&](Float x, int axis)
                     INLINE { return nearest(x * float(256 * size[axis])) - 128; };
    const Int x = fixed(s, 0), y = fixed(t, 1), first = start + (x >> 8) + (y >> 8) * size[0];
    if (!any_lane(((UInt)x >= 256u * (size[0] - 1)) | ((UInt)y >= 256u * (size[1] - 1))))
      return {{first, first + size[0]}, splat(1), x & 255, y & 255};
  }
  return quad_between(find_taps(s, splat(size[0]), clamps[0], everywhere(SMOOTH)),
                      find_taps(t, splat(size[1]), clamps[1], everywhere(SMOOTH)), splat(start),
                      splat(size[0]));
}

// With USUAL, it has colours, which come in their order, and its border never shows.
template <bool SMOOTH, bool USUAL>
class FirstLevel {
 public:
  MEMBER explicit FirstLevel(const ShaderTexture& texture)
      : texture(texture),
        texels(texture.sampler.texels),
        size{texture.sampler.size[0], texture.sampler.size[1]},
        start(texture.sampler.starts[0]),
        clamps{texture.sampler.clamps[0] != 0, texture.sampler.clamps[1] != 0},
        is_opaque(texture.swizzle[3] == CHANNEL_ONE) {}

  // The registers are `step` apart.
  MEMBER void look_up(UInt* words, int step) const {
    Sampler usual;
    usual.texels = texels, usual.is_depth = false, usual.wraps[0] = usual.wraps[1] = WRAP_REPEAT;
    const Sampler& sampler = USUAL ? usual : texture.sampler;
    const Float s = wrapped(as_float(words[0]), clamps[0]),
                t = wrapped(as_float(words[step]), clamps[1]);
    const Quad quad = quad_in_first_level<SMOOTH>(s, t, size, clamps, start);
    const Int reference = sampler.is_depth ? as_texel(sampler, as_float(words[3 * step])) : Int{};
    Color color =
        shares_of<Color>(filter_plain_level(sampler, quad, everywhere(SMOOTH), reference));
    if (!USUAL) return swizzle(texture, color, words, step);
    if (is_opaque) color.channel[3] = splat(1.0f);
    UNROLL for (int k = 0; k < 4; k++) words[k * step] = bits_of(color.channel[k]);
  }

 private:
  const ShaderTexture& texture;
  // Copies, which the compiler knows that no store can change.
  const unsigned* const texels;
  const int size[2], start;
  const bool clamps[2], is_opaque;
};

// The rest is for compiled shaders, where the detail of a lookup says that its texture is usual.
template <unsigned DETAIL>
DEVICE Texel gathered_texel(const Sampler& sampler, Float s, Float t) {
  constexpr bool SMOOTH = DETAIL & LOOKUP_IS_SMOOTH;
  const bool clamps[2] = {bool(DETAIL & LOOKUP_CLAMPS_S), bool(DETAIL & LOOKUP_CLAMPS_T)};
  const int size[2] = {sampler.size[0], sampler.size[1]};
  return filtered(sampler, quad_in_first_level<SMOOTH>(s, t, size, clamps, sampler.starts[0]),
                  everywhere(SMOOTH));
}

// The same, by whatever way suits the device.
template <unsigned DETAIL>
DEVICE Texel usual_texel(const Sampler& sampler, Float s, Float t);

template <unsigned DETAIL>
DEVICE void look_up_usual(const Invocations& run, UInt& red, UInt& green, UInt& blue, UInt& alpha) {
  const Texel texel = usual_texel<DETAIL>(run.shading->textures[DETAIL & 255].sampler,
                                          wrapped(as_float(red), DETAIL & LOOKUP_CLAMPS_S),
                                          wrapped(as_float(green), DETAIL & LOOKUP_CLAMPS_T));
  auto share = [&](int k) INLINE { return bits_of(share_of(texel, k)); };
  red = share(0), green = share(1), blue = share(2);
  alpha = DETAIL & LOOKUP_IS_OPAQUE ? bits_of(splat(1.0f)) : share(3);
}
