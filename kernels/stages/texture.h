// Generates texture coordinates, samples a texture, and applies it to a colour.
#pragma once

#include "setup.h"

struct Coordinates {
  Float s, t;
};

DEVICE Coordinates through_matrix(const Texturing& texturing, Float s, Float t) {
  const Vec3 point = {s, t, splat(1.0f)};
  return {dot(spread(three(texturing.matrix)), point),
          dot(spread(three(texturing.matrix + 3)), point)};
}

DEVICE Coordinates texture_coordinates(const Texturing& texturing, const Vec4& given,
                                       const ObjectPoint& object, const Vec4& eye,
                                       const Vec3& normal) {
  Float st[2] = {given.x, given.y};
  UNROLL for (int k = 0; k < 2; k++) {
    const int mode = texturing.generate[k];
    if (mode == GENERATE_OBJECT) {
      st[k] = object_distance(texturing.planes + 4 * k, object);
    } else if (mode == GENERATE_EYE) {
      st[k] = dot4(texturing.planes + 4 * k, eye);
    } else if (mode == GENERATE_SPHERE) {
      const Vec3 sight = unit(xyz(eye));
      const Vec3 middle = unit(sight - normal * (2.0f * dot(sight, normal)) + spread({0, 0, 1}));
      st[k] = mad(k ? middle.y : middle.x, splat(0.5f), splat(0.5f));
    }
  }
  return through_matrix(texturing, st[0], st[1]);
}

// A colour with 16 bits of room for each channel.
struct Texel {
  UInt red_blue, green_alpha;
};

DEVICE Texel widened(UInt packed) { return {packed & 0x00FF00FFu, high_bytes(packed)}; }

DEVICE Float level_of(const Texel& texel, int k) {
  const UInt halves = k & 1 ? texel.green_alpha : texel.red_blue;
  return to_float((Int)(k & 2 ? halves >> 16 : halves & 0xFFFFu));
}

DEVICE Float share_of(const Texel& texel, int k) { return level_of(texel, k) * (1 / 255.0f); }

// `share` is in 256ths.
DEVICE Texel mix(const Texel& from, const Texel& to, Int share) {
  return {mix_halves(from.red_blue, to.red_blue, (UInt)share),
          mix_halves(from.green_alpha, to.green_alpha, (UInt)share)};
}

// Along one axis: the texel at or before a place, the next, and the share of the next.
struct Taps {
  Int first, second, share;
};

// `place` runs from 0 to 1.
DEVICE Taps find_taps(Float place, Int size, bool clamps, Mask smooth) {
  const Float scaled = place * to_float(size * 256);
  Int fixed = nearest(scaled) - 128;
  if (LANES == 1 || any_lane(!smooth))
    fixed = choose(smooth, fixed, lesser(floor_of(scaled), size * 256 - 1) & -256);
  const Int first = fixed >> 8, last = size - 1;
  return {choose(first < 0, clamps ? splat(0) : last, first),
          choose(first >= last, clamps ? last : splat(0), first + 1), fixed & 255};
}

// The four texels around a place in one level.
struct Quad {
  Int rows[2];     // where each row's first texel is
  Int step;        // from there to its second
  Int across, up;  // the shares of the second texel, and of the second row
};

// In a level that starts there, and is so wide.
DEVICE Quad quad_between(const Taps& x, const Taps& y, Int start, Int width) {
  const Int left = start + x.first;
  return {{left + y.first * width, left + y.second * width}, x.second - x.first, x.share, y.share};
}

// A Picture is a Texturing, or a Sampler that is plain.
template <class Picture>
DEVICE Quad find_quad(const Picture& texturing, const Coordinates& at, Int level, Mask smooth) {
  const Int width = greater(splat(texturing.size[0]) >> level, splat(1));
  const Int height = greater(splat(texturing.size[1]) >> level, splat(1));
  const UInt start = any_lane(level != lane(level, 0)) ? gather(texturing.starts, level, 1, 0)
                                                       : splat(texturing.starts[lane(level, 0)]);
  return quad_between(find_taps(at.s, width, texturing.clamps[0], smooth),
                      find_taps(at.t, height, texturing.clamps[1], smooth), (Int)start, width);
}

template <class Picture>
DEVICE Texel filtered(const Picture& texturing, const Quad& quad, Mask smooth) {
  if (!any_lane(smooth)) return widened(gather_texels(texturing.texels, quad.rows[0]));
  auto along = [&](Int first) INLINE {
    const Pair pair = gather_pairs(texturing.texels, first, quad.step);
    return mix(widened(pair.first), widened(pair.second), quad.across);
  };
  return mix(along(quad.rows[0]), along(quad.rows[1]), quad.up);
}

// The mipmap level, in 256ths and to within one, for a pixel that is `footprint` texels in area.
DEVICE Int level_of_detail(Float footprint) {
  // A float's bits are its logarithm, but for a bulge between powers of two, which a cubic fits.
  const Int bits = as_int(footprint);
  const Float f = to_float(bits & 0x7FFFFF) * 0x1p-23f;
  const Float bulge = mad(-f, f, f) * mad(f, splat(-0.1564f), splat(0.4209f));
  return nearest(mad(bulge, splat(128.0f), to_float(bits - (127 << 23)) * 0x1p-16f));
}

struct Lookup {
  Coordinates at;  // from 0 to 1
  Int detail;      // the level, in 256ths
  Mask smooth;
};

DEVICE Float wrapped(Float x, bool clamps) {
  return clamps ? saturate(x) : greater(x - round_down(x), splat(0.0f));
}

// `across` and `up` are how the coordinates change from pixel to pixel.
template <class Picture>
DEVICE Lookup make_lookup(const Picture& texturing, Coordinates at, const Coordinates& across,
                          const Coordinates& up) {
  at = {wrapped(at.s, texturing.clamps[0]), wrapped(at.t, texturing.clamps[1])};
  if (texturing.mipmap == MIPMAP_NONE && texturing.smooth_minified == texturing.smooth_magnified)
    return {at, splat(0), everywhere(texturing.smooth_minified)};
  auto squared_texels = [&](const Coordinates& step) INLINE {
    const Float u = step.s * (float)texturing.size[0], v = step.t * (float)texturing.size[1];
    return greater(mad(u, u, v * v), splat(0.0f));
  };
  const Float footprint = greater(squared_texels(across), squared_texels(up));
  const Mask smooth = choose(footprint > 1.0f, everywhere(texturing.smooth_minified),
                             everywhere(texturing.smooth_magnified));
  Int detail = splat(0);
  if (texturing.mipmap != MIPMAP_NONE) {
    detail =
        lesser(level_of_detail(greater(footprint, splat(1.0f))), splat(256 * texturing.last_level));
    if (texturing.mipmap == MIPMAP_NEAREST) detail = (detail + 127) & -256;
  }
  return {at, detail, smooth};
}

// The coordinates are s / q and t / q.
template <class Picture>
DEVICE Lookup make_lookup(const Picture& texturing, const Plane& s, const Plane& t, const Plane& q,
                          Float dx, Float dy) {
  const Float w = 1.0f / evaluate(q, dx, dy);
  const Coordinates at = {evaluate(s, dx, dy) * w, evaluate(t, dx, dy) * w};
  const Coordinates across = {mad(-at.s, q.dx, s.dx) * w, mad(-at.t, q.dx, t.dx) * w};
  const Coordinates up = {mad(-at.s, q.dy, s.dy) * w, mad(-at.t, q.dy, t.dy) * w};
  return make_lookup(texturing, at, across, up);
}

DEVICE bool mixes_levels(const Lookup& lookup) { return any_lane((lookup.detail & 255) != 0); }

// In the finer level, 0, or the coarser, 1.
template <class Picture>
DEVICE Quad find_quad(const Picture& texturing, const Lookup& lookup, int which) {
  return find_quad(texturing, lookup.at, (lookup.detail + 255 * which) >> 8, lookup.smooth);
}

// `quad(which)` gives `find_quad`'s result.
template <class Quads>
DEVICE Texel sample(const Texturing& texturing, const Lookup& lookup, Quads quad) {
  const Texel finer = filtered(texturing, quad(0), lookup.smooth);
  if (!mixes_levels(lookup)) return finer;
  return mix(finer, filtered(texturing, quad(1), lookup.smooth), lookup.detail & 255);
}

DEVICE Texel sample(const Texturing& texturing, const Lookup& lookup) {
  return sample(texturing, lookup,
                [&](int which) INLINE { return find_quad(texturing, lookup, which); });
}

// Colours run from 0 to 255.
DEVICE void apply_texture(const Texturing& texturing, const Texel& texel, Float* color) {
  auto share = [&](int k) INLINE { return share_of(texel, k); };
  UNROLL for (int k = 0; k < 3; k++) {
    color[k] = texturing.environment == ENVIRONMENT_MODULATE ? color[k] * share(k)
               : texturing.environment == ENVIRONMENT_BLEND
                   ? mix(color[k], splat(texturing.color[k]), share(k))
                   : mix(color[k], level_of(texel, k), share(3));
  }
  if (texturing.environment != ENVIRONMENT_DECAL) color[3] *= share(3);
}
