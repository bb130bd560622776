// Generates texture coordinates, samples a texture, and applies it to a colour.
#pragma once

#include "effects.h"
#include "functions.h"

struct Coordinates {
  Float s, t;
};

DEVICE Coordinates texture_coordinates(const Texturing& texturing, const Vec4& given,
                                       const Vec4& object, const Vec4& eye, const Vec3& normal) {
  Float st[2] = {given.x, given.y};
  UNROLL for (int k = 0; k < 2; k++) {
    const int mode = texturing.generate[k];
    if (mode == GENERATE_OBJECT || mode == GENERATE_EYE) {
      st[k] = dot4(texturing.planes + 4 * k, mode == GENERATE_EYE ? eye : object);
    } else if (mode == GENERATE_SPHERE) {
      const Vec3 sight = unit(xyz(eye));
      const Vec3 middle = unit(sight - normal * (2.0f * dot(sight, normal)) + spread({0, 0, 1}));
      st[k] = mad(k ? middle.y : middle.x, splat(0.5f), splat(0.5f));
    }
  }
  const Vec3 point = {st[0], st[1], splat(1.0f)};
  return {dot(spread(three(texturing.matrix)), point),
          dot(spread(three(texturing.matrix + 3)), point)};
}

// From one packed colour to another, by 256ths.
DEVICE UInt mix_texels(UInt from, UInt to, Int share) {
  auto pair = [&](int shift) INLINE {
    return scale_halves(from >> shift & 0x00FF00FFu, 256u - (UInt)share) +
           scale_halves(to >> shift & 0x00FF00FFu, (UInt)share) + 0x00800080u;
  };
  return (pair(0) >> 8 & 0x00FF00FFu) | (pair(8) & 0xFF00FF00u);
}

// Along one axis: the texel at or before a place, the next, and the share of the next.
struct Taps {
  Int first, second, share;
};

// `place` runs from 0 to 1.
DEVICE Taps find_taps(Float place, Int size, bool clamps, Mask smooth) {
  const Float scaled = place * to_float(size * 256);
  const Int fixed =
      choose(smooth, nearest(scaled) - 128, lesser(floor_of(scaled), size * 256 - 1) & -256);
  const Int first = fixed >> 8, last = size - 1;
  return {choose(first < 0, clamps ? splat(0) : last, first),
          choose(first >= last, clamps ? last : splat(0), first + 1), fixed & 255};
}

DEVICE UInt sample_level(const Texturing& texturing, const Coordinates& at, Int level,
                         Mask smooth) {
  const Int width = greater(splat(texturing.size[0]) >> level, splat(1));
  const Int height = greater(splat(texturing.size[1]) >> level, splat(1));
  const Taps x = find_taps(at.s, width, texturing.clamps[0], smooth);
  const Taps y = find_taps(at.t, height, texturing.clamps[1], smooth);
  const Int start = (Int)gather(texturing.starts, level, 1, 0);
  if (!any_lane(smooth)) return gather(texturing.texels, start + y.first * width + x.first, 1, 0);
  auto along = [&](Int row) INLINE {
    return mix_texels(gather(texturing.texels, start + row * width + x.first, 1, 0),
                      gather(texturing.texels, start + row * width + x.second, 1, 0), x.share);
  };
  return mix_texels(along(y.first), along(y.second), y.share);
}

// `across` and `up` are how the coordinates change from pixel to pixel.
DEVICE UInt sample(const Texturing& texturing, Coordinates at, const Coordinates& across,
                   const Coordinates& up) {
  auto wrapped = [](Float x, bool clamps)
                     INLINE { return saturate(clamps ? x : x - to_float(floor_of(x))); };
  at = {wrapped(at.s, texturing.clamps[0]), wrapped(at.t, texturing.clamps[1])};
  auto squared_texels = [&](const Coordinates& step) INLINE {
    const Float u = step.s * (float)texturing.size[0], v = step.t * (float)texturing.size[1];
    return greater(mad(u, u, v * v), splat(0.0f));
  };
  const Float footprint = greater(squared_texels(across), squared_texels(up));
  const Mask smooth = choose(footprint > 1.0f, everywhere(texturing.smooth_minified),
                             everywhere(texturing.smooth_magnified));
  Int detail = splat(0);  // the level, in 256ths
  if (texturing.mipmap != MIPMAP_NONE) {
    detail =
        clamp(nearest(log2_of(footprint) * 128.0f), splat(0), splat(256 * texturing.last_level));
    if (texturing.mipmap == MIPMAP_NEAREST) detail = (detail + 127) & -256;
  }
  const UInt finer = sample_level(texturing, at, detail >> 8, smooth);
  if (!any_lane((detail & 255) != 0)) return finer;
  return mix_texels(finer, sample_level(texturing, at, (detail + 255) >> 8, smooth), detail & 255);
}

// Colours run from 0 to 255.
DEVICE void apply_texture(const Texturing& texturing, UInt texel, Float* color) {
  auto share = [&](int k) INLINE { return to_float(channel(texel, k)) * (1 / 255.0f); };
  UNROLL for (int k = 0; k < 3; k++) {
    color[k] = texturing.environment == ENVIRONMENT_MODULATE ? color[k] * share(k)
               : texturing.environment == ENVIRONMENT_BLEND
                   ? mix(color[k], splat(texturing.color[k]), share(k))
                   : mix(color[k], to_float(channel(texel, k)), share(3));
  }
  if (texturing.environment != ENVIRONMENT_DECAL) color[3] *= share(3);
}
