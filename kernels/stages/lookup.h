// Reads a texture for a shader: of any kind and format, filtered or not.
#pragma once

#include "operations.h"
#include "sample.h"

// A place in a texture, and how it changes from pixel to pixel. For a cube, `layer` is the face.
struct Site {
  Float at[3], across[3], up[3];
  Int layer;
  Float reference;
  int offsets[3];
};

// Of one level, as it is stored. An array's layers lie along the axis after its last.
struct LevelShape {
  Int size[3], stored[3], start;

  MEMBER LevelShape(const Sampler& sampler, Int level)
      : LevelShape(sampler, level, (Int)gather(sampler.starts, level, 1, 0)) {}

  MEMBER LevelShape(const Sampler& sampler, Int level, Int start) : start(start) {
    UNROLL for (int axis = 0; axis < 3; axis++) {
      const bool is_filtered = axis < sampler.dimensions;
      size[axis] = is_filtered ? greater(splat(sampler.size[axis]) >> level, splat(1))
                               : splat(sampler.size[axis]);
      stored[axis] = size[axis] + 2 * sampler.border * is_filtered;
    }
  }
};

// `image` is a cube's face, or a sample. Beyond the stored texels lies the border's colour.
DEVICE Color read_texel(const ShaderTexture& texture, const LevelShape& shape, Int image,
                        const Int (&index)[3]) {
  const Sampler& sampler = texture.sampler;
  Int offset = image * texture.format.words, step = splat(1);
  Mask outside = everywhere(false);
  UNROLL for (int axis = 2; axis >= 0; axis--) {
    const Int i = index[axis] + sampler.border * (axis < sampler.dimensions);
    outside |= (UInt)i >= (UInt)shape.stored[axis];
    offset = offset * shape.stored[axis] + clamp(i, splat(0), shape.stored[axis] - 1);
    step *= shape.stored[axis];
  }
  Words words = {};
  UNROLL for (int k = 0; k < 4; k++) {
    if (k < texture.format.words)
      words.word[k] = gather(sampler.texels, shape.start + offset + k * step, 1, 0);
  }
  Color color = decoded(texture.format, words);
  UNROLL for (int k = 0; k < 4; k++) color.channel[k] =
      choose(outside, as_float(splat(texture.border[k])), color.channel[k]);
  return color;
}

DEVICE void enter_cube(Site& site) {
  Plane p[4];
  UNROLL for (int k = 0; k < 3; k++) p[k] = {site.at[k], site.across[k], site.up[k]};
  site.layer = project_on_cube(p);
  const Float inverse = 1.0f / p[3].value;
  UNROLL for (int k = 0; k < 2; k++) {
    site.at[k] = p[k].value * inverse;
    site.across[k] = mad(-site.at[k], p[3].dx, p[k].dx) * inverse;
    site.up[k] = mad(-site.at[k], p[3].dy, p[k].dy) * inverse;
  }
}

// If it is known to have at most four taps, their loop is unrolled.
template <int MOST_TAPS = 8>
DEVICE Color filter_texels(const ShaderTexture& texture, const Site& site, const LevelShape& shape,
                           Mask smooth) {
  const Sampler& sampler = texture.sampler;
  const bool crosses = sampler.is_seamless;
  Neighbours near[3];
  UNROLL for (int axis = 0; axis < 3; axis++) {
    const Int layer = texture.is_array && axis == sampler.dimensions ? site.layer : splat(0);
    near[axis] = {{layer, layer}, splat(0.0f)};
    if (axis >= sampler.dimensions) continue;
    const Float moved = site.at[axis] + (float)site.offsets[axis] / to_float(shape.size[axis]);
    near[axis] = find_neighbours(moved, shape.size[axis],
                                 crosses ? WRAP_CLAMP : sampler.wraps[axis], smooth);
  }
  Color sum = {};
  auto add = [&](int tap) INLINE {
    Int index[3], face = sampler.is_cube ? site.layer : splat(0);
    Float weight = splat(1.0f);
    UNROLL for (int axis = 0; axis < 3; axis++) {
      const bool second = tap >> axis & 1;
      index[axis] = second ? near[axis].index[1] : near[axis].index[0];
      weight *= second ? near[axis].share : 1.0f - near[axis].share;
    }
    if (crosses) cross_seam(shape.size[0], face, index);
    Color color = read_texel(texture, shape, face, index);
    if (sampler.comparison >= 0) {
      const Mask passes = compare(sampler.comparison, as_texel(sampler, site.reference),
                                  as_texel(sampler, color.channel[0]));
      color.channel[0] = choose(passes, splat(1.0f), splat(0.0f));
    }
    UNROLL for (int k = 0; k < 4; k++) {
      const Float added =
          tap ? mad(color.channel[k], weight, sum.channel[k]) : color.channel[k] * weight;
      sum.channel[k] = choose(smooth, added, tap ? sum.channel[k] : color.channel[k]);
    }
  };
  const int taps = any_lane(smooth) ? 1 << sampler.dimensions : 1;
  if (MOST_TAPS <= 4) {
    UNROLL for (int tap = 0; tap < MOST_TAPS; tap++) {
      if (tap < taps) add(tap);
    }
  } else {
    NO_UNROLL for (int tap = 0; tap < taps; tap++) add(tap);
  }
  return sum;
}

DEVICE Float detail_of(const Sampler& sampler, const Site& site) {
  Float across = splat(0.0f), up = splat(0.0f);
  UNROLL for (int axis = 0; axis < 3; axis++) {
    if (axis >= sampler.dimensions) continue;
    const Float x = site.across[axis] * (float)sampler.size[axis],
                y = site.up[axis] * (float)sampler.size[axis];
    across = mad(x, x, across), up = mad(y, y, up);
  }
  return 0.5f * log2_of(greater(greater(across, splat(0.0f)), greater(up, splat(0.0f))));
}

// Flat textures of bytes, and of depths that are compared, are filtered in integers.
DEVICE Color filter_plainly(const Sampler& sampler, const Site& site, Float level, Mask smooth) {
  const Lookup lookup = {
      {wrapped(site.at[0], sampler.clamps[0]), wrapped(site.at[1], sampler.clamps[1])},
      nearest(level * 256.0f),
      smooth};
  const Int reference = sampler.is_depth ? as_texel(sampler, site.reference) : splat(0);
  Texel texel = Texel();
  NO_UNROLL for (int k = 0; k < 1 + mixes_levels(lookup); k++) {
    const Texel own = filter_plain_level(sampler, find_quad(sampler, lookup, k), smooth, reference);
    texel = k ? mix(texel, own, lookup.detail & 255) : own;
  }
  return shares_of<Color>(texel);
}

// With gradients, `level` is a bias.
DEVICE Color filter_texture(const ShaderTexture& texture, Site site, bool has_gradients,
                            Float level) {
  const Sampler& sampler = texture.sampler;
  if (texture.is_rectangle) {
    UNROLL for (int k = 0; k < 2; k++) {
      const float side = sampler.size[k];
      site.at[k] /= side, site.across[k] /= side, site.up[k] /= side;
    }
  }
  if (sampler.is_cube) enter_cube(site);
  if (texture.is_array) {
    const bool is_flat = sampler.dimensions == 2;
    site.layer = clamp(floor_of((is_flat ? site.at[2] : site.at[1]) + 0.5f), splat(0),
                       splat(sampler.size[1 + is_flat] - 1));
  }
  if (has_gradients) level += detail_of(sampler, site);
  level = clamp(level + sampler.detail_bias, splat(sampler.detail_range[0]),
                splat(sampler.detail_range[1]));
  const Mask smooth = choose(level > 0.0f, everywhere(sampler.smooth_minified),
                             everywhere(sampler.smooth_magnified));
  level = clamp(level, splat(0.0f), splat((float)sampler.last_level));
  if (sampler.mipmap == MIPMAP_NEAREST) level = to_float(-floor_of(0.5f - level));
  if (sampler.is_plain && !(site.offsets[0] | site.offsets[1]))
    return filter_plainly(sampler, site, level, smooth);
  const Int finer = floor_of(level);
  const Float share = level - to_float(finer);
  Color result = {};
  NO_UNROLL for (int step = 0; step < 1 + any_lane(share > 0.0f); step++) {
    const LevelShape shape(sampler, lesser(finer + step, splat(sampler.last_level)));
    const Color own = filter_texels(texture, site, shape, smooth);
    UNROLL for (int k = 0; k < 4; k++) {
      Float& value = result.channel[k];
      value =
          step ? choose(share > 0.0f, mix(value, own.channel[k], share), value) : own.channel[k];
    }
  }
  return result;
}

// Beyond the texture, all is 0. In a multisampled one, `level` is the sample.
DEVICE Color fetch_texel(const ShaderTexture& texture, const Site& site, Int level) {
  const int last = texture.samples ? texture.samples - 1 : texture.sampler.last_level;
  const Int held = clamp(level, splat(0), splat(last));
  const LevelShape shape(texture.sampler, texture.samples ? splat(0) : held);
  Int index[3];
  Mask inside = level == held;
  UNROLL for (int k = 0; k < 3; k++) {
    index[k] = (Int)(bits_of(site.at[k]) + (unsigned)site.offsets[k]);
    inside &= (UInt)index[k] < (UInt)shape.size[k];
  }
  Color color = read_texel(texture, shape, texture.samples ? held : splat(0), index);
  UNROLL for (int k = 0; k < 4; k++) color.channel[k] =
      choose(inside, color.channel[k], splat(0.0f));
  return color;
}

DEVICE void swizzle(const ShaderTexture& texture, const Color& color, UInt* words, int step) {
  UNROLL for (int k = 0; k < 4; k++) {
    const int from = texture.swizzle[k];
    Float value = from == CHANNEL_ONE ? lacking_channel(texture.format, 3) : splat(0.0f);
    UNROLL for (int n = 0; n < 4; n++) value = from == n ? color.channel[n] : value;
    words[k * step] = bits_of(value);
  }
}

// Carries out DO_SAMPLE. The registers are `step` apart.
DEVICE void look_up(const ShaderTexture* textures, unsigned detail, UInt* words, int step) {
  const ShaderTexture& texture = textures[detail & 255];
  const int kind = detail >> 8 & 15;
  auto given = [&](int k) INLINE { return as_float(words[k * step]); };
  const Int level = as_int(given(4));
  if (kind == LOOKUP_SIZE) {
    const LevelShape shape(texture.sampler, clamp(level, splat(0), splat(MAX_LEVELS - 1)));
    UNROLL for (int k = 0; k < 3; k++) words[k * step] =
        texture.sampler.texels ? (UInt)shape.size[k] : UInt{};
    return;
  }
  Site site = Site();
  UNROLL for (int k = 0; k < 3; k++) {
    site.at[k] = given(k), site.offsets[k] = int(detail << (16 - 4 * k)) >> 28;
    if (kind == LOOKUP_GRADIENTS) site.across[k] = given(5 + k), site.up[k] = given(8 + k);
  }
  site.reference = given(3);
  Color color = {};
  if (texture.sampler.texels)
    color = kind == LOOKUP_TEXEL
                ? fetch_texel(texture, site, level)
                : filter_texture(texture, site, kind == LOOKUP_GRADIENTS, given(4));
  swizzle(texture, color, words, step);
}
