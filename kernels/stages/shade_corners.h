// The fixed functions' vertex stage: from a primitive's arrays to the varyings at its corners.
#pragma once

#include "light.h"
#include "texture_units.h"

// The share of a colour that fog leaves, at a distance from the eye.
DEVICE Float fog_factor(const Fog& fog, Float distance) {
  if (fog.mirrored) distance = abs_of(distance);
  if (fog.kind == FOG_LINEAR) return saturate((fog.end - distance) * fog.rate);
  const Float depth = distance * fog.rate;
  return lesser(exp2_of(fog.kind == FOG_EXP ? -depth : -(depth * depth)), splat(1.0f));
}

DEVICE Vec3 face_normal(const Corners& corners) {
  const Vec3 a = xyz(corners.position[0]), b = xyz(corners.position[1]),
             c = xyz(corners.position[2]);
  return cross(b - a, c - a);
}

DEVICE Mask is_zero(const Vec3& v) { return !(abs_of(v.x) + abs_of(v.y) + abs_of(v.z) > 0.0f); }

// Files give a normal of zero where they know none.
DEVICE Vec3 or_else(const Vec3& normal, const Vec3& other) {
  const Mask lacks = is_zero(normal);
  return {choose(lacks, other.x, normal.x), choose(lacks, other.y, normal.y),
          choose(lacks, other.z, normal.z)};
}

// What the corners of a primitive have in common.
struct Facet {
  EyeSpace eye;
  Vec3 normal;  // in object coordinates
  Mask back;    // whether the back is seen, and lit as such
  Int primitive;
};

DEVICE Vec3 vertex_normal(const Source& source, int kind, const Facet& facet, Int vertex) {
  const Draw& draw = *source.draw;
  const Lighting& lighting = source.state->effects->lighting;
  // A face's own normal turns over with its winding under a mirror; a given one does not.
  if (!draw.normals) return eye_normal(facet.eye, facet.normal, true, facet.back);
  Vec3 given =
      xyz(inherit(draw,
                  fetch_vector(draw.normals, draw.uniform & UNIFORM_NORMAL ? splat(0) : vertex, 3,
                               draw.vertex_count),
                  CURRENT_NORMAL, 3));
  if (lighting.sides == SIDES_ANY) given = or_else(given, facet.normal);
  const Mask against = lighting.sides == SIDES_ANY && kind == TRIANGLES
                           ? dot(given, facet.normal) < 0.0f
                           : everywhere(facet.eye.determinant < 0);
  return eye_normal(facet.eye, given, false, facet.back ^ against);
}

DEVICE Vec4 vertex_texcoords(const Source& source, Int vertex) {
  const Draw& draw = *source.draw;
  if (!draw.texcoords || source.state->effects->nudged)
    return {Float{}, Float{}, Float{}, splat(1.0f)};
  Vec4 own = fetch_vector(draw.texcoords, draw.uniform & UNIFORM_TEXCOORD ? splat(0) : vertex,
                          draw.texcoord_width, draw.vertex_count);
  if (draw.texcoord_width < 4) own.z = Float{};
  return inherit(draw, own, CURRENT_TEXCOORD, 4);
}

// Four of a vertex's extras.
DEVICE Vec4 vertex_extras(const Source& source, Int vertex, int row) {
  const Draw& draw = *source.draw;
  constexpr int ROWS = EXTRA_FLOATS / 4;
  if (draw.extras)
    return fetch_vector(draw.extras, vertex * ROWS + row, 4, ROWS * draw.vertex_count);
  const float* at = source.state->effects->opengl_shading.extras + 4 * row;
  return {splat(at[0]), splat(at[1]), splat(at[2]), splat(at[3])};
}

DEVICE bool generates_from_normals(const Effects& effects) {
  const int (&generate)[2] = effects.texturing.generate;
  return has_units(effects) ? effects.opengl_shading.generates_from_normals
                            : greater(generate[0], generate[1]) == GENERATE_SPHERE;
}

DEVICE bool uses_eye(const Effects& effects) {
  return effects.lighting.enabled || effects.fog.kind || has_units(effects) ||
         effects.texturing.generate[0] || effects.texturing.generate[1];
}

DEVICE Varyings shade_vertex_without_eye(const Source& source, Int vertex, Int primitive) {
  const Texturing& texturing = source.state->effects->texturing;
  const Vec4 color = vertex_color(source, vertex, primitive);
  Varyings out = {{color.x, color.y, color.z, color.w}};
  if (texturing.texels) {
    const Vec4 given = vertex_texcoords(source, vertex);
    const Coordinates at = through_matrix(texturing, given.x, given.y);
    out.value[VARYING_S] = at.s, out.value[VARYING_T] = at.t;
  }
  return out;
}

DEVICE Varyings shade_vertex_with_effects(const Source& source, int kind, const Facet& facet,
                                          Int vertex, const Vec4& object, UnitSurface& units,
                                          int corner) {
  const Draw& draw = *source.draw;
  const Effects& effects = *source.state->effects;
  const Texturing& texturing = effects.texturing;
  const Vec4 eye = transform(facet.eye.matrix, object);
  const Vec3 position = xyz(eye) * (1.0f / eye.w);
  const bool lit = effects.lighting.enabled && (draw.normals || kind == TRIANGLES);
  const OpenGlShading& opengl = effects.opengl_shading;
  const Vec3 normal = lit || generates_from_normals(effects)
                          ? vertex_normal(source, kind, facet, vertex)
                          : spread({0, 0, 1});
  Vec4 color = vertex_color(source, vertex, facet.primitive);
  Vec3 secondary = Vec3();
  if (lit) {
    const Int pair =
        draw.material_numbers ? (Int)gather(draw.material_numbers, vertex, 1, 0) : splat(0);
    const Int number = 2 * pair + choose(facet.back, splat(1), splat(0));
    const Mask lacks_normal = is_zero(normal) & everywhere(effects.lighting.sides == SIDES_ANY);
    color =
        choose_vector(lacks_normal, color,
                      light_vertex(source, facet.eye, position, normal, color, number, secondary));
  }
  Varyings out = {{color.x, color.y, color.z, color.w}};
  if (texturing.texels) {
    const Coordinates at = texture_coordinates(texturing, vertex_texcoords(source, vertex),
                                               {object, draw.origin}, eye, normal);
    out.value[VARYING_S] = at.s, out.value[VARYING_T] = at.t;
  }
  if (effects.fog.kind != FOG_NONE) {
    const Float distance =
        HAS_UNITS && opengl.fog_coordinates ? vertex_extras(source, vertex, 0).w : -position.z;
    out.value[VARYING_FOG] = effects.fog.per_pixel ? distance : fog_factor(effects.fog, distance);
  }
  if (has_units(effects)) {
    auto keep = [&](int n, int k, Float value) INLINE { units.varying[n].corner[k] = value; };
    if (opengl.color_sum) {
      if (!lit) secondary = xyz(vertex_extras(source, vertex, 0));
      const int k = source.state->flat ? 0 : corner;
      keep(0, k, secondary.x), keep(1, k, secondary.y), keep(2, k, secondary.z);
    }
    // Generated coordinates use the normal as it was given, whichever side shows.
    const Vec3 own_normal = normal * choose(facet.back, splat(-1.0f), splat(1.0f));
    NO_UNROLL for (int n = 0; corner < 3 && n < opengl.unit_count; n++) {
      if (n && !opengl.units[n].sampler.texels) continue;  // feedback wants the first in any case
      Vec4 given = n ? vertex_extras(source, vertex, n) : vertex_texcoords(source, vertex);
      if (opengl.units[n].takes_second && draw.second_texcoords)
        given = fetch_vector(draw.second_texcoords, vertex, 2, draw.vertex_count);
      const Vec4 at =
          unit_coordinates(opengl.units[n], given, {object, draw.origin}, eye, own_normal);
      const Float values[4] = {at.x, at.y, at.z, at.w};
      UNROLL for (int k = 0; k < 4; k++) keep(FIRST_COORDINATE + 4 * n + k, corner, values[k]);
    }
  }
  return out;
}

// `area` is the piece's, for which way it faces.
DEVICE Shaded shade_corners_with_effects(const Source& source, int kind, const Corners& corners,
                                         Float area, UnitSurface& units) {
  const Draw& draw = *source.draw;
  const State& state = *source.state;
  const int sides = kind == TRIANGLES ? state.effects->lighting.sides : SIDES_FRONT;
  const Mask back =
      sides == SIDES_CLOCKWISE ? area > 0.0f : (area < 0.0f) & everywhere(sides != SIDES_FRONT);
  const Vec3 face = face_normal(corners);
  // The CPU's lanes share the eye space. A thread would need 40 registers to keep it.
  const bool has_eye = uses_eye(*state.effects);
  const EyeSpace shared = LANES > 1 && has_eye ? make_eye_space(source) : EyeSpace();

  Shaded shaded;
  // A fourth turn shades the vertex that colours a flat primitive, if that is not a corner. It is
  // the only turn, if the corners have nothing but their colours.
  const Effects& effects = *state.effects;
  const bool is_one_color =
      state.flat && !(effects.texturing.texels || effects.fog.kind || has_units(effects));
  const int turns =
      is_one_color || (state.flat && any_lane(corners.provoking != corners.index[2])) ? 4 : 3;
  NO_UNROLL for (int k = 3 * is_one_color; k < turns; k++) {
    Varyings out;
    const Int vertex = k == 0   ? corners.index[0]
                       : k == 1 ? corners.index[1]
                       : k == 2 ? corners.index[2]
                                : corners.provoking;
    if (k >= kind && k < 3) {
      out = shaded.corner[k - 1];
    } else if (!has_eye) {
      out = shade_vertex_without_eye(source, vertex, corners.primitive);
    } else {
      const Source again = {afresh(source.draw), source.state, source.matrix, afresh(source.view),
                            afresh(source.instance)};
      const Facet facet = {LANES > 1 ? shared : make_eye_space(again), face, back,
                           corners.primitive};
      out = shade_vertex_with_effects(
          source, kind, facet, vertex,
          fetch_vector(draw.positions, vertex, draw.position_width, draw.vertex_count), units, k);
    }
    if (is_one_color) return {{out, out, out}};
    if (k < 3) shaded.corner[k] = out;
    if (!state.flat || k < turns - 1) continue;
    UNROLL for (int n = 0; n < COLOR_VARYINGS; n++) {
      shaded.corner[0].value[n] = shaded.corner[1].value[n] = shaded.corner[2].value[n] =
          out.value[n];
    }
  }
  return shaded;
}

// The plain kernels do not look at `area`, and leave `units` alone.
DEVICE Shaded shade_corners(const Source& source, int kind, const Corners& corners, Float area,
                            UnitSurface& units) {
  if (HAS_EFFECTS) return shade_corners_with_effects(source, kind, corners, area, units);
  const bool flat = source.state->flat;
  Shaded shaded;
  UNROLL for (int k = 0; k < 3; k++) {
    if (k > 0 && (k >= kind || flat)) {
      shaded.corner[k] = shaded.corner[k - 1];
      continue;
    }
    Vec4 c = vertex_color(source, flat ? corners.provoking : corners.index[k], corners.primitive);
    shaded.corner[k] = {{c.x, c.y, c.z, c.w}};
  }
  return shaded;
}

// Both steps, for a piece of a primitive of that kind.
DEVICE Surface shade_piece(const Source& source, int kind, const Corners& corners,
                           const Piece& piece, const Basis& basis, UnitSurface& units) {
  const Surface surface =
      make_surface(basis, piece, shade_corners(source, kind, corners, piece.area, units),
                   in_perspective(*source.state));
  make_unit_planes(*source.state, kind, basis, piece, units);
  return surface;
}
