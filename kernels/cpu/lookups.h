// Carries out a shader's texture lookups. Most of a filter's or a shadow map's need no level of
// detail, and take a short way to the same result.
#pragma once

#include "../stages/lookup.h"

__attribute__((noinline)) static void look_up_generally(const ShaderTexture* textures,
                                                        unsigned detail, UInt* words, int step) {
  look_up(textures, detail, words, step);
}

template <bool SMOOTH>
__attribute__((noinline)) static void look_up_in_first_level(const ShaderTexture& texture,
                                                             UInt* words, int step) {
  const Sampler& sampler = texture.sampler;
  auto taps = [&](int axis) INLINE {
    const Float place = wrapped(as_float(words[axis * step]), sampler.clamps[axis]);
    return find_taps(place, splat(sampler.size[axis]), sampler.clamps[axis], everywhere(SMOOTH));
  };
  const Quad quad =
      quad_between(taps(0), taps(1), splat((int)sampler.starts[0]), splat(sampler.size[0]));
  const Int reference = sampler.is_depth ? as_texel(sampler, as_float(words[3 * step])) : Int{};
  swizzle(texture, shares_of(filter_plain_level(sampler, quad, everywhere(SMOOTH), reference)),
          words, step);
}

static void look_up_once(const ShaderTexture* textures, unsigned detail, UInt* words, int step) {
  const ShaderTexture& texture = textures[detail & 255];
  const Sampler& sampler = texture.sampler;
  const int kind = detail >> 8 & 15;
  const bool has_one_filter =
      !sampler.last_level && sampler.smooth_minified == sampler.smooth_magnified;
  if (!sampler.is_plain || !has_one_filter || !sampler.texels || texture.is_rectangle ||
      detail >> 12 || kind == LOOKUP_SIZE || kind == LOOKUP_TEXEL)
    return look_up_generally(textures, detail, words, step);
  sampler.smooth_magnified ? look_up_in_first_level<true>(texture, words, step)
                           : look_up_in_first_level<false>(texture, words, step);
}
