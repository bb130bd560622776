// Samples a texture of any kind. Plain ones are filtered in integers,
// as in texture.h.
#pragma once

#include "pixel_ops.h"
#include "texture.h"
#include "unit_surface.h"

DEVICE Vec4 mix(const Vec4& from, const Vec4& to, Float share) {
  return {mix(from.x, to.x, share), mix(from.y, to.y, share), mix(from.z, to.z, share),
          mix(from.w, to.w, share)};
}

// Along one axis: two texels, from -1 to the size, and the share of the second.
struct Neighbours {
  Int index[2];
  Float share;
};

DEVICE Neighbours find_neighbours(Float place, Int size, int wrap, Mask smooth) {
  if (wrap == WRAP_REPEAT) place -= to_float(floor_of(place));
  if (wrap == WRAP_MIRROR)
    place = abs_of(place - 2.0f * to_float(floor_of(mad(place, splat(0.5f), splat(0.5f)))));
  if (wrap != WRAP_BORDER) place = saturate(place);
  const Float texels = to_float(size);
  const Float scaled =
      clamp(place * texels, splat(-0.5f), texels + 0.5f) - choose(smooth, splat(0.5f), splat(0.0f));
  const Int first = floor_of(scaled);
  Neighbours found = {{first, first + 1}, choose(smooth, scaled - to_float(first), splat(0.0f))};
  const Mask reaches_border =
      everywhere(wrap == WRAP_BORDER) | (smooth & everywhere(wrap == WRAP_CLAMP));
  UNROLL for (int k = 0; k < 2; k++) {
    Int& i = found.index[k];
    if (wrap == WRAP_REPEAT)
      i = choose(smooth, choose(i < 0, size - 1, choose(i >= size, splat(0), i)), i);
    i = choose(reaches_border, clamp(i, splat(-1), size), clamp(i, splat(0), size - 1));
  }
  return found;
}

// Where to sample, and what a depth is compared with.
struct Probe {
  Float place[3];
  Int face;
  Float reference;
};

// A depth from 0 to 1, as the texture's are stored.
DEVICE Int as_texel(const Sampler& sampler, Float depth) {
  const bool is_float = sampler.is_depth > 1;
  return depth_word(saturate(depth) * (is_float ? 1.0f : DEPTH_MAX), is_float);
}

DEVICE Vec4 texel_value(const Sampler& sampler, const Probe& probe, UInt texel, Mask outside) {
  const float* border = sampler.border_color;
  if (!sampler.is_depth) {
    constexpr float STEP = 1 / 255.0f;
    const Vec4 level = unpack_color(texel);
    const Vec4 own = {level.x * STEP, level.y * STEP, level.z * STEP, level.w * STEP};
    return choose_vector(
        outside, {splat(border[0]), splat(border[1]), splat(border[2]), splat(border[3])}, own);
  }
  const Int depth = choose(outside, as_texel(sampler, splat(border[0])), (Int)texel);
  Float value = sampler.is_depth > 1 ? as_float((UInt)depth) : to_float(depth) / (float)DEPTH_MAX;
  if (sampler.comparison >= 0) {
    const Int reference = as_texel(sampler, probe.reference);
    value = choose(compare(sampler.comparison, reference, depth), splat(1.0f), splat(0.0f));
  }
  const Float grey = value * sampler.depth_color[0];
  return {grey, grey, grey, sampler.depth_color[1] != 0 ? value : splat(1.0f)};
}

DEVICE Plane choose_plane(Mask mask, const Plane& a, const Plane& b) {
  return {choose(mask, a.value, b.value), choose(mask, a.dx, b.dx), choose(mask, a.dy, b.dy)};
}

DEVICE Plane negated_where(Mask mask, const Plane& p) {
  return choose_plane(mask, {-p.value, -p.dx, -p.dy}, p);
}

// Turns a direction into a face of a cube, and s, t and q there; s / q and t / q run from 0 to 1.
DEVICE Int project_on_cube(Plane (&p)[4]) {
  const Float x = abs_of(p[0].value), y = abs_of(p[1].value), z = abs_of(p[2].value);
  const Mask along_x = (x >= y) & (x >= z), along_y = !along_x & (y >= z);
  const Plane major = choose_plane(along_x, p[0], choose_plane(along_y, p[1], p[2]));
  const Mask negative = major.value < 0.0f;
  const Plane s = choose_plane(along_x, negated_where(!negative, p[2]),
                               negated_where(negative & !along_y, p[0]));
  const Plane t =
      choose_plane(along_y, negated_where(negative, p[2]), negated_where(everywhere(true), p[1]));
  const Plane q = negated_where(negative, major);
  p[0] = {s.value + q.value, s.dx + q.dx, s.dy + q.dy};
  p[1] = {t.value + q.value, t.dx + q.dx, t.dy + q.dy};
  p[3] = {2.0f * q.value, 2.0f * q.dx, 2.0f * q.dy};
  return choose(along_x, splat(0), choose(along_y, splat(2), splat(4))) +
         choose(negative, splat(1), splat(0));
}

// A texel that lies beyond a face of a cube becomes the nearest one of the face next to it.
DEVICE void cross_seam(Int size, Int& face, Int (&index)[3]) {
  if (!any_lane(((UInt)index[0] >= (UInt)size) | ((UInt)index[1] >= (UInt)size))) return;
  auto centre = [&](int k) INLINE { return to_float(2 * index[k] + 1 - size); };
  const Float s = centre(0), t = centre(1);
  const Float sign = choose((face & 1) != 0, splat(-1.0f), splat(1.0f));
  const Float out = to_float(size) * sign;
  Plane p[4] = {{choose(face < 2, out, choose(face < 4, s, s * sign))},
                {choose((face >> 1) == 1, out, -t)},
                {choose(face < 2, -s * sign, choose(face < 4, t * sign, out))}};
  face = project_on_cube(p);
  const Float scale = to_float(size) / p[3].value;
  UNROLL for (int k = 0; k < 2; k++) index[k] =
      clamp(floor_of(p[k].value * scale), splat(0), size - 1);
}

DEVICE Vec4 filter_level(const Sampler& sampler, const Probe& probe, Int level, Mask smooth) {
  Int size[3];
  Neighbours near[3];
  UNROLL for (int axis = 0; axis < 3; axis++) {
    size[axis] = greater(splat(sampler.size[axis]) >> level, splat(1));
    near[axis] =
        axis < sampler.dimensions
            ? find_neighbours(probe.place[axis], size[axis],
                              sampler.is_seamless ? WRAP_CLAMP : sampler.wraps[axis], smooth)
            : Neighbours();
  }
  const Int start = (Int)gather(sampler.starts, level, 1, 0);
  Vec4 sum = Vec4();
  NO_UNROLL for (int tap = 0; tap < (any_lane(smooth) ? 1 << sampler.dimensions : 1); tap++) {
    Int offset = probe.face, index[3];
    UNROLL for (int axis = 0; axis < 3; axis++) index[axis] =
        tap >> axis & 1 ? near[axis].index[1] : near[axis].index[0];
    if (sampler.is_seamless) cross_seam(size[0], offset, index);
    Float weight = splat(1.0f);
    Mask outside = everywhere(false);
    UNROLL for (int axis = 2; axis >= 0; axis--) {
      if (axis >= sampler.dimensions) continue;
      const bool second = tap >> axis & 1;
      const Int i = index[axis] + sampler.border;
      const Int stored = size[axis] + 2 * sampler.border;
      outside |= (UInt)i >= (UInt)stored;
      offset = offset * stored + clamp(i, splat(0), stored - 1);
      weight *= second ? near[axis].share : 1.0f - near[axis].share;
    }
    const Vec4 value =
        texel_value(sampler, probe, gather(sampler.texels, start + offset, 1, 0), outside);
    sum = {mad(value.x, weight, sum.x), mad(value.y, weight, sum.y), mad(value.z, weight, sum.z),
           mad(value.w, weight, sum.w)};
  }
  return sum;
}

// A texture of depths gives the outcome of its comparison, as a colour.
DEVICE Texel plain_texel(const Sampler& sampler, UInt word, Int reference) {
  if (!sampler.is_depth) return widened(word);
  const unsigned grey = sampler.depth_color[0] != 0 ? 0xFFFFFFu : 0;
  const unsigned failed = sampler.depth_color[1] != 0 ? 0 : 0xFF000000u;
  return widened(choose(compare(sampler.comparison, reference, (Int)word),
                        splat(grey | 0xFF000000u), splat(failed)));
}

DEVICE Texel filter_plain_level(const Sampler& sampler, const Quad& quad, Mask smooth,
                                Int reference) {
  if (!any_lane(smooth))
    return plain_texel(sampler, gather_texels(sampler.texels, quad.rows[0]), reference);
  const Pair rows[2] = {gather_pairs(sampler.texels, quad.rows[0], quad.step),
                        gather_pairs(sampler.texels, quad.rows[1], quad.step)};
  UInt words[2][2] = {{rows[0].first, rows[0].second}, {rows[1].first, rows[1].second}};
  if (sampler.wraps[0] == WRAP_CLAMP || sampler.wraps[1] == WRAP_CLAMP) {
    // At a side both taps are one texel. The border takes the place of the lighter.
    const Mask at_side = smooth & (quad.step == 0) & everywhere(sampler.wraps[0] == WRAP_CLAMP);
    const Mask at_end =
        smooth & (quad.rows[0] == quad.rows[1]) & everywhere(sampler.wraps[1] == WRAP_CLAMP);
    UNROLL for (int tap = 0; tap < 4; tap++) {
      const Mask outside = (at_side & (tap & 1 ? quad.across < 128 : quad.across >= 128)) |
                           (at_end & (tap & 2 ? quad.up < 128 : quad.up >= 128));
      UInt& word = words[tap >> 1][tap & 1];
      word = choose(outside, splat(sampler.border_texel), word);
    }
  }
  auto along = [&](int row) INLINE {
    return mix(plain_texel(sampler, words[row][0], reference),
               plain_texel(sampler, words[row][1], reference), quad.across);
  };
  return mix(along(0), along(1), quad.up);
}

DEVICE Texel sample_plain(const Sampler& sampler, const UnitPlanes& unit, const Lookup& lookup,
                          Float dx, Float dy) {
  Int reference = splat(0);
  if (sampler.is_depth) {
    const Float inverse = 1.0f / evaluate(unit.planes[3], dx, dy);
    reference = as_texel(sampler, mad(evaluate(unit.planes[2], dx, dy), inverse, unit.base_depth));
  }
  auto level = [&](int which) INLINE {
    return filter_plain_level(sampler, find_quad(sampler, lookup, which), lookup.smooth, reference);
  };
  const Texel finer = level(0);
  return mixes_levels(lookup) ? mix(finer, level(1), lookup.detail & 255) : finer;
}

DEVICE Lookup plain_lookup(const Sampler& sampler, const UnitPlanes& unit, Float dx, Float dy) {
  return make_lookup(sampler, unit.planes[0], unit.planes[1], unit.planes[3], dx, dy);
}

// As a Vec4 or a Color.
template <class Four>
DEVICE Four shares_of(const Texel& texel) {
  return {share_of(texel, 0), share_of(texel, 1), share_of(texel, 2), share_of(texel, 3)};
}

// Channels run from 0 to 1.
APART Vec4 sample_texture(const Sampler& sampler, const UnitPlanes& unit, Float dx, Float dy) {
  if (sampler.is_plain)
    return shares_of<Vec4>(
        sample_plain(sampler, unit, plain_lookup(sampler, unit, dx, dy), dx, dy));
  const Plane* const planes = unit.planes;
  Plane p[4];
  UNROLL for (int k = 0; k < 4; k++)
      p[k] = {evaluate(planes[k], dx, dy), planes[k].dx, planes[k].dy};
  Probe probe;
  probe.face = sampler.is_cube ? project_on_cube(p) : splat(0);
  const Float inverse = 1.0f / p[3].value;
  Float across = splat(0.0f), up = splat(0.0f);
  UNROLL for (int axis = 0; axis < 3; axis++) {
    const Float place = probe.place[axis] = p[axis].value * inverse;
    if (axis >= sampler.dimensions) continue;
    const Float scale = inverse * (float)sampler.size[axis];
    const Float x = mad(-place, p[3].dx, p[axis].dx) * scale,
                y = mad(-place, p[3].dy, p[axis].dy) * scale;
    across = mad(x, x, across), up = mad(y, y, up);
  }
  probe.reference = compares_depths(sampler) ? probe.place[2] + unit.base_depth : probe.place[2];
  const Float footprint = greater(greater(across, splat(0.0f)), greater(up, splat(0.0f)));
  const Float detail = clamp(mad(log2_of(footprint), splat(0.5f), splat(sampler.detail_bias)),
                             splat(sampler.detail_range[0]), splat(sampler.detail_range[1]));
  const Mask smooth = choose(detail > 0.0f, everywhere(sampler.smooth_minified),
                             everywhere(sampler.smooth_magnified));
  const Float level = clamp(detail, splat(0.0f), splat((float)sampler.last_level));
  const bool mixes = sampler.mipmap == MIPMAP_LINEAR;
  const Int finer = mixes ? floor_of(level) : -floor_of(0.5f - level);
  const Float share = mixes ? level - to_float(finer) : splat(0.0f);
  Vec4 result = Vec4();
  NO_UNROLL for (int k = 0; k < (any_lane(share > 0.0f) ? 2 : 1); k++) {
    const Vec4 value =
        filter_level(sampler, probe, lesser(finer + k, splat(sampler.last_level)), smooth);
    result = k ? mix(result, value, share) : value;
  }
  return result;
}
