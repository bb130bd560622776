// Carries out a shader's texture lookups. Most of a filter's or a shadow map's need no level of
// detail, and take a short way to the same result.
#pragma once

#include "../stages/lookup.h"

__attribute__((noinline)) static void look_up_generally(const ShaderTexture* textures,
                                                        unsigned detail, UInt* words, int step) {
  look_up(textures, detail, words, step);
}

DEVICE bool is_unswizzled(const ShaderTexture& texture) {
  const int (&from)[4] = texture.swizzle;
  return from[0] == 0 && from[1] == 1 && from[2] == 2 && (from[3] == 3 || from[3] == CHANNEL_ONE);
}

template <bool SMOOTH>
DEVICE Quad quad_in_first_level(Float s, Float t, const int (&size)[2], const bool (&clamps)[2],
                                int start) {
  if (SMOOTH) {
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
__attribute__((noinline)) static void look_up_in_first_level(const ShaderTexture& texture,
                                                             UInt* words, int step, int count) {
  Sampler usual;  // a copy, which the compiler knows that no store can change
  const Sampler& given = texture.sampler;
  usual.texels = given.texels, usual.is_depth = false,
  usual.wraps[0] = usual.wraps[1] = WRAP_REPEAT;
  const Sampler& sampler = USUAL ? usual : given;
  const int size[2] = {given.size[0], given.size[1]}, start = given.starts[0];
  const bool clamps[2] = {given.clamps[0] != 0, given.clamps[1] != 0},
             is_opaque = texture.swizzle[3] == CHANNEL_ONE;
  for (UInt* const end = words + count; words < end; words++) {
    const Float s = wrapped(as_float(words[0]), clamps[0]),
                t = wrapped(as_float(words[step]), clamps[1]);
    const Quad quad = quad_in_first_level<SMOOTH>(s, t, size, clamps, start);
    const Int reference = sampler.is_depth ? as_texel(sampler, as_float(words[3 * step])) : Int{};
    Color color = shares_of(filter_plain_level(sampler, quad, everywhere(SMOOTH), reference));
    if (!USUAL) {
      swizzle(texture, color, words, step);
      continue;
    }
    if (is_opaque) color.channel[3] = splat(1.0f);
    UNROLL for (int k = 0; k < 4; k++) words[k * step] = bits_of(color.channel[k]);
  }
}

// For `count` vectors side by side.
static void look_up_all(const ShaderTexture* textures, unsigned detail, UInt* words, int step,
                        int count) {
  const ShaderTexture& texture = textures[detail & 255];
  const Sampler& sampler = texture.sampler;
  const int kind = detail >> 8 & 15;
  const bool has_one_filter =
      !sampler.last_level && sampler.smooth_minified == sampler.smooth_magnified;
  if (!sampler.is_plain || !has_one_filter || !sampler.texels || texture.is_rectangle ||
      detail >> 12 || kind == LOOKUP_SIZE || kind == LOOKUP_TEXEL) {
    for (int i = 0; i < count; i++) look_up_generally(textures, detail, words + i, step);
    return;
  }
  const bool is_usual = !sampler.is_depth && is_unswizzled(texture) &&
                        sampler.wraps[0] != WRAP_CLAMP && sampler.wraps[1] != WRAP_CLAMP;
  const auto way = sampler.smooth_magnified ? is_usual ? look_up_in_first_level<true, true>
                                                       : look_up_in_first_level<true, false>
                   : is_usual               ? look_up_in_first_level<false, true>
                                            : look_up_in_first_level<false, false>;
  way(texture, words, step, count);
}
