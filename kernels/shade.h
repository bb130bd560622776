// The vertex and fragment functions.
//
// The rest of the pipeline sees only shade_corners(), shade_fragment() and the count of varyings.
// The CPU also calls the three steps of shade_fragment() in loops of their own.
#pragma once

#include "interpolate.h"
#include "light.h"
#include "texture.h"

// The share of a colour that fog leaves, at a distance from the eye.
DEVICE Float fog_factor(const Fog& fog, Float distance) {
  if (fog.kind == FOG_LINEAR) return saturate((fog.end - distance) * fog.rate);
  const Float depth = distance * fog.rate;
  return lesser(exp2_of(fog.kind == FOG_EXP ? -depth : -(depth * depth)), splat(1.0f));
}

DEVICE Vec3 face_normal(const Corners& corners) {
  const Vec3 a = xyz(corners.position[0]), b = xyz(corners.position[1]),
             c = xyz(corners.position[2]);
  return cross(b - a, c - a);
}

// What the corners of a primitive have in common.
struct Facet {
  EyeSpace eye;
  Vec3 normal;  // in object coordinates
  Mask back;    // whether the back is seen, and lit as such
};

DEVICE Vec3 vertex_normal(const Source& source, int kind, const Facet& facet, Int vertex) {
  const Draw& draw = *source.draw;
  const Lighting& lighting = source.state->effects->lighting;
  // A face's own normal turns over with its winding under a mirror; a given one does not.
  if (!draw.normals) return eye_normal(facet.eye, facet.normal, true, facet.back);
  const Vec3 given = xyz(
      inherit(draw, fetch_vector(draw.normals, vertex, 3, draw.vertex_count), CURRENT_NORMAL, 3));
  const Mask against = lighting.sides == SIDES_ANY && kind == TRIANGLES
                           ? dot(given, facet.normal) < 0.0f
                           : everywhere(facet.eye.determinant < 0);
  return eye_normal(facet.eye, given, lighting.normalize, facet.back ^ against);
}

DEVICE Varyings shade_rich_vertex(const Source& source, int kind, const Facet& facet, Int vertex,
                                  const Vec4& object) {
  const Draw& draw = *source.draw;
  const Effects& effects = *source.state->effects;
  const Texturing& texturing = effects.texturing;
  const Vec4 eye = transform(facet.eye.matrix, object);
  const Vec3 position = xyz(eye) * (1.0f / eye.w);
  const bool lit = effects.lighting.enabled && (draw.normals || kind == TRIANGLES);
  const bool mirrored =
      texturing.generate[0] == GENERATE_SPHERE || texturing.generate[1] == GENERATE_SPHERE;
  const Vec3 normal =
      lit || mirrored ? vertex_normal(source, kind, facet, vertex) : spread({0, 0, 1});

  Vec4 color = fetch_color(draw, vertex);
  if (lit) {
    const Int pair =
        draw.material_numbers ? (Int)gather(draw.material_numbers, vertex, 1, 0) : splat(0);
    const Int number = 2 * pair + choose(facet.back, splat(1), splat(0));
    color = light_vertex(source, facet.eye, position, normal, color, number);
  }
  Varyings out = {{color.x, color.y, color.z, color.w}};
  if (texturing.texels || effects.fed_back) {
    Vec4 given = Vec4();
    if (draw.texcoords && !effects.nudged)
      given = inherit(draw, fetch_vector(draw.texcoords, vertex, 2, draw.vertex_count),
                      CURRENT_TEXCOORD, 2);
    const Coordinates at = texture_coordinates(texturing, given, object, eye, normal);
    out.value[VARYING_S] = at.s, out.value[VARYING_T] = at.t;
  }
  if (effects.fog.kind != FOG_NONE) {
    out.value[VARYING_FOG] =
        effects.fog.per_pixel ? -position.z : fog_factor(effects.fog, -position.z);
  }
  return out;
}

// `area` is the piece's, for which way it faces.
DEVICE Shaded shade_rich_corners(const Source& source, int kind, const Corners& corners,
                                 Float area) {
  const Draw& draw = *source.draw;
  const State& state = *source.state;
  const Mask back = (area < 0.0f) & everywhere(state.effects->lighting.sides != SIDES_FRONT);
  const Vec3 face = face_normal(corners);
  // The CPU's lanes share the eye space. A thread would need 40 registers to keep it.
  const EyeSpace shared = LANES > 1 ? make_eye_space(source) : EyeSpace();

  Shaded shaded;
  // A fourth turn shades the vertex that colours a flat primitive, if that is not a corner.
  const int turns = state.flat && any_lane(corners.provoking != corners.index[2]) ? 4 : 3;
  NO_UNROLL for (int k = 0; k < turns; k++) {
    Varyings out;
    if (k < kind || k == 3) {
      const Int vertex = k == 0   ? corners.index[0]
                         : k == 1 ? corners.index[1]
                         : k == 2 ? corners.index[2]
                                  : corners.provoking;

      const Source again = {afresh(source.draw), source.state, source.matrix, afresh(source.view),
                            afresh(source.instance)};
      const Facet facet = {LANES > 1 ? shared : make_eye_space(again), face, back};
      out = shade_rich_vertex(
          source, kind, facet, vertex,
          fetch_vector(draw.positions, vertex, draw.position_width, draw.vertex_count));
    } else {
      out = shaded.corner[k - 1];
    }
    if (k < 3) shaded.corner[k] = out;
    if (!state.flat || k < turns - 1) continue;
    UNROLL for (int n = 0; n < COLOR_VARYINGS; n++) {
      shaded.corner[0].value[n] = shaded.corner[1].value[n] = shaded.corner[2].value[n] =
          out.value[n];
    }
  }
  return shaded;
}

// The plain kernels do not look at `area`.
DEVICE Shaded shade_corners(const Source& source, int kind, const Corners& corners, Float area) {
  if (RICH) return shade_rich_corners(source, kind, corners, area);
  const bool flat = source.state->flat;
  Shaded shaded;
  UNROLL for (int k = 0; k < 3; k++) {
    if (k > 0 && (k >= kind || flat)) {
      shaded.corner[k] = shaded.corner[k - 1];
      continue;
    }
    Vec4 c = fetch_color(*source.draw, flat ? corners.provoking : corners.index[k]);
    shaded.corner[k] = {{c.x, c.y, c.z, c.w}};
  }
  return shaded;
}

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
  const Plane &s = surface.varying[VARYING_S], &t = surface.varying[VARYING_T], &q = surface.q;
  const Float w = 1.0f / evaluate(q, dx, dy);
  const Coordinates at = {evaluate(s, dx, dy) * w, evaluate(t, dx, dy) * w};
  const Coordinates across = {mad(-at.s, q.dx, s.dx) * w, mad(-at.t, q.dx, t.dx) * w};
  const Coordinates up = {mad(-at.s, q.dy, s.dy) * w, mad(-at.t, q.dy, t.dy) * w};
  return make_lookup(texturing, at, across, up);
}

// `texel` counts only where there is a texture.
DEVICE UInt shade_with_texel(const State& state, const Surface& surface, const Fragment& fragment,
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
  if (effects.fog.kind != FOG_NONE) {
    const Float given = in.value[VARYING_FOG];
    const Float factor = effects.fog.per_pixel ? fog_factor(effects.fog, given) : saturate(given);
    UNROLL for (int k = 0; k < 3; k++) in.value[k] =
        mix(splat(effects.fog.color[k]), in.value[k], factor);
  }
  in.value[3] *= fragment.coverage;
  if (effects.dither) {
    UNROLL for (int k = 0; k < 3; k++) in.value[k] += dither_offset(fragment.x, fragment.y);
  }
  return pack_color(state.indexed, in);
}

DEVICE UInt shade_fragment(const State& state, const Surface& surface, const Fragment& fragment) {
  if (!RICH) return pack_color(state.indexed, interpolate(surface, fragment.dx, fragment.dy, true));
  const Texturing& texturing = state.effects->texturing;
  const Texel texel =
      texturing.texels ? sample(texturing, find_texel(texturing, surface, fragment.dx, fragment.dy))
                       : Texel();
  return shade_with_texel(state, surface, fragment, texel);
}
