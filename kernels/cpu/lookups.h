// Carries out a shader's texture lookups. Most of a filter's or a shadow map's need no level of
// detail, and take a short way to the same result.
#pragma once

#include "../stages/first_level.h"

__attribute__((noinline)) static void look_up_generally(const ShaderTexture* textures,
                                                        unsigned detail, UInt* words, int step) {
  look_up(textures, detail, words, step);
}

template <bool SMOOTH, bool USUAL>
__attribute__((noinline)) static void look_up_in_first_level(const ShaderTexture& texture,
                                                             UInt* words, int step, int count) {
  const FirstLevel<SMOOTH, USUAL> level(texture);
  for (int i = 0; i < count; i++) level.look_up(words + i, step);
}

// `filter_texels`, with the compiler told that it is flat and is not compared. Such are the depths
// and the floats that one pass leaves for the next.
template <bool SMOOTH, int STORAGE, int WORDS>
__attribute__((noinline)) static void look_up_values(const ShaderTexture& given, UInt* words,
                                                     int step, int count) {
  ShaderTexture known;
  Sampler& sampler = known.sampler;
  sampler.texels = given.sampler.texels + given.sampler.starts[0];
  UNROLL for (int k = 0; k < 2; k++) sampler.size[k] = given.sampler.size[k],
                                     sampler.wraps[k] = given.sampler.wraps[k];
  UNROLL for (int k = 0; k < 4; k++) known.border[k] = given.border[k];
  sampler.size[2] = 1, sampler.dimensions = 2, sampler.comparison = -1;
  sampler.border = sampler.is_cube = sampler.is_seamless = known.is_array = false;
  known.format = {STORAGE, WORDS};
  const LevelShape shape(sampler, splat(0), splat(0));
  for (UInt* const end = words + count; words < end; words++) {
    Site site = Site();
    site.at[0] = as_float(words[0]), site.at[1] = as_float(words[step]);
    swizzle(given, filter_texels<4>(known, site, shape, everywhere(SMOOTH)), words, step);
  }
}

using ShortWay = void (*)(const ShaderTexture&, UInt*, int, int);

template <bool SMOOTH>
DEVICE ShortWay short_way(const ShaderTexture& texture, unsigned detail) {
  const Sampler& sampler = texture.sampler;
  if (sampler.is_plain)
    return detail & LOOKUP_IS_USUAL ? look_up_in_first_level<SMOOTH, true>
                                    : look_up_in_first_level<SMOOTH, false>;
  if (sampler.dimensions != 2 || sampler.is_cube || texture.is_array || sampler.border ||
      sampler.comparison >= 0)
    return nullptr;
  const int storage = texture.format.storage, words = texture.format.words;
  if (storage == STORED_DEPTH) return look_up_values<SMOOTH, STORED_DEPTH, 1>;
  if (storage == STORED_BYTES || holds_integers(texture.format)) return nullptr;
  return words == 1   ? look_up_values<SMOOTH, STORED_FLOATS, 1>
         : words == 4 ? look_up_values<SMOOTH, STORED_FLOATS, 4>
                      : nullptr;
}

// For `count` vectors side by side.
static void look_up_all(const ShaderTexture* textures, unsigned detail, UInt* words, int step,
                        int count) {
  const ShaderTexture& texture = textures[detail & 255];
  const Sampler& sampler = texture.sampler;
  const int kind = detail >> 8 & 15;
  const bool has_one_filter =
      !sampler.last_level && sampler.smooth_minified == sampler.smooth_magnified;
  if (has_one_filter && sampler.texels && !texture.is_rectangle && !(detail >> 12 & 0xFFF) &&
      kind != LOOKUP_SIZE && kind != LOOKUP_TEXEL) {
    const ShortWay way = sampler.smooth_magnified ? short_way<true>(texture, detail)
                                                  : short_way<false>(texture, detail);
    if (way) return way(texture, words, step, count);
  }
  for (int i = 0; i < count; i++) look_up_generally(textures, detail, words + i, step);
}
