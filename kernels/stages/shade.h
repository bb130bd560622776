// The fixed functions' fragment stage: from the varyings at a pixel to its colour.
//
// The CPU also calls the steps of shade_fragment() in loops of their own.
#pragma once

#include "image.h"
#include "shade_corners.h"

DEVICE UInt pack_color(bool indexed, const Varyings& in) {
  if (indexed) return (UInt)nearest(clamp(in.value[0], splat(0.0f), splat((float)INDEX_MAX)));
  // Packing clamps from below.
  auto level = [&](int k) INLINE { return nearest(lesser(in.value[k], splat(255.0f))); };
  return pack_bytes(level(0), level(1), level(2), level(3));
}

struct Fragment {
  Int x, y, depth;
  Float dx, dy;    // from the origin of its primitive's planes
  Float coverage;  // 0 to 1
};

// Bayer's 4x4 thresholds, from -1/2 to 1/2.
DEVICE Float dither_offset(Int x, Int y) {
  const Int mixed = x ^ y, rank = (mixed & 1) << 3 | (y & 1) << 2 | (mixed & 2) | (y & 2) >> 1;
  return (to_float(rank) - 7.5f) * (1 / 16.0f);
}

DEVICE Lookup find_texel(const Texturing& texturing, const Surface& surface, Float dx, Float dy) {
  return make_lookup(texturing, surface.varying[VARYING_S], surface.varying[VARYING_T], surface.q,
                     dx, dy);
}

// The varyings at a fragment, with the colour under the texture, if there is one.
DEVICE Varyings textured(const State& state, const Surface& surface, const Fragment& fragment,
                         const Texel& texel) {
  const Effects& effects = *state.effects;
  const Float w = 1.0f / evaluate(surface.q, fragment.dx, fragment.dy);
  Varyings in = interpolate(surface, fragment.dx, fragment.dy, false);
  UNROLL for (int n = 0; n < VARYINGS; n++) {
    if (n >= COLOR_VARYINGS || in_perspective(state)) in.value[n] *= w;
  }
  if (effects.depth_cue.enabled) {
    const DepthCue& cue = effects.depth_cue;
    const Float share = saturate((to_float(fragment.depth) - cue.start) * cue.rate);
    UNROLL for (int k = 0; k < 3; k++) in.value[k] =
        mix(splat(cue.near_color[k]), splat(cue.far_color[k]), share);
  }
  if (effects.texturing.texels) apply_texture(effects.texturing, texel, in.value);
  return in;
}

// For a state that has units. `texel_of(unit)` is called for those that are on.
template <class TexelOf>
DEVICE void shade_units(const State& state, const Surface& surface, const UnitSurface& units,
                        const Fragment& fragment, Varyings& in, TexelOf texel_of) {
  const Effects& effects = *state.effects;
  if (effects.image.words && !effects.image.is_depth) {
    const UInt word = image_pixel(effects.image, fragment.x, fragment.y);
    UNROLL for (int k = 0; k < 4; k++) in.value[k] =
        to_float(state.indexed ? (Int)word & INDEX_MAX : channel(word, k));
  }
  apply_units(effects.opengl_shading, in.value, texel_of);
  if (!effects.opengl_shading.color_sum) return;
  const Float w = 1.0f / evaluate(surface.q, fragment.dx, fragment.dy);
  UNROLL for (int k = 0; k < 3; k++) {
    const Float secondary = evaluate(units.varying[k].plane, fragment.dx, fragment.dy) * w;
    in.value[k] = lesser(in.value[k] + secondary, splat(255.0f));
  }
}

DEVICE UInt finished_color(const State& state, const Fragment& fragment, Varyings in) {
  const Effects& effects = *state.effects;
  if (effects.fog.kind != FOG_NONE) {
    const Float given = in.value[VARYING_FOG];
    const Float factor = effects.fog.per_pixel ? fog_factor(effects.fog, given) : saturate(given);
    // An index moves along a ramp.
    const bool adds = HAS_UNITS && state.indexed;
    UNROLL for (int k = 0; k < 3; k++) in.value[k] =
        mix(adds ? in.value[k] + effects.fog.color[k] : splat(effects.fog.color[k]), in.value[k],
            factor);
  }
  in.value[3] *= fragment.coverage;
  if (effects.dither) {
    UNROLL for (int k = 0; k < 3; k++) in.value[k] += dither_offset(fragment.x, fragment.y);
  }
  return pack_color(state.indexed, in);
}

DEVICE UInt shade_fragment(const State& state, const Surface& surface, const UnitSurface& units,
                           const Fragment& fragment) {
  if (!HAS_EFFECTS)
    return pack_color(state.indexed, interpolate(surface, fragment.dx, fragment.dy, true));
  const Texturing& texturing = state.effects->texturing;
  const Texel texel =
      texturing.texels ? sample(texturing, find_texel(texturing, surface, fragment.dx, fragment.dy))
                       : Texel();
  Varyings in = textured(state, surface, fragment, texel);
  if (has_units(state)) {
    shade_units(state, surface, units, fragment, in, [&](int n) INLINE {
      return sample_texture(state.effects->opengl_shading.units[n].sampler, units.planes(n),
                            fragment.dx, fragment.dy);
    });
  }
  return finished_color(state, fragment, in);
}
