// Materials, lights and generated coordinates, from OpenGL's state to the kernels' structs.
#pragma once

#include "batch.h"

// These are in the order of their rows in the table of state.
struct MaterialRows {
  double ambient[4], diffuse[4], specular[4], emission[4], shininess, indices[3];
};

struct LightRows {
  double ambient[4], diffuse[4], specular[4], position[4], direction[3], exponent, cutoff,
      attenuation[3];
};

struct GeneratorRows {
  double mode, object_plane[4], eye_plane[4];
};

template <class Rows>
static inline const Rows* rows_at(const Core& core, int place) {
  return (const Rows*)(core.values + place);
}

static inline void set_surface(Batch& batch, const Surface& surface) {
  batch.surface = surface, batch.surface_digest = digest_of(&surface, sizeof surface);
  batch.pair_numbers[0] = batch.pair_numbers[1] = batch.pair_numbers[2] = -1;
  batch.current.follows_surface = false;
}

// Which of a side's properties follow the current colour.
static int tracked(const Core& core, int side) {
  const double* const rows = core.values + core.schema->color_material;
  if (!rows[0] || (rows[1] != gl::FRONT + side && rows[1] != gl::FRONT_AND_BACK)) return 0;
  return rows[2] == gl::EMISSION   ? TRACK_EMISSION
         : rows[2] == gl::AMBIENT  ? TRACK_AMBIENT
         : rows[2] == gl::DIFFUSE  ? TRACK_DIFFUSE
         : rows[2] == gl::SPECULAR ? TRACK_SPECULAR
                                   : TRACK_AMBIENT | TRACK_DIFFUSE;
}

// The kernels take a shininess of 0 for no highlight, and OpenGL for one everywhere.
static inline float shininess_of(const Core& core, const Material& own, float given) {
  const bool shines = own.specular[0] || own.specular[1] || own.specular[2] ||
                      own.tracks & TRACK_SPECULAR || core.values[core.schema->indexed];
  return shines ? most(given, 1e-30f) : 0;
}

// A capture's materials keep the marks of what its list has not set.
static Surface surface_of(const Core& core, bool is_raw) {
  Surface surface = {{}, true};
  for (int side = 0; side < 2; side++) {
    const MaterialRows& rows = rows_at<MaterialRows>(core, core.schema->materials)[side];
    Material& own = surface.sides[side];
    copy_numbers(own.emission, rows.emission, 3), copy_numbers(own.ambient, rows.ambient, 3);
    copy_numbers(own.diffuse, rows.diffuse, 3), copy_numbers(own.specular, rows.specular, 3);
    copy_numbers(own.indices, rows.indices, 3);
    own.alpha = rows.diffuse[3], own.tracks = tracked(core, side);
    own.shininess = is_raw ? rows.shininess : shininess_of(core, own, rows.shininess);
  }
  return surface;
}

static inline Key surface_source(const Core& core) {
  const int tracks =
      core.values[core.schema->color_material] ? tracked(core, 0) << 8 | tracked(core, 1) : 0;
  return core.digests[MATERIALS] + tracks + 1;
}

// Brings the batch's surface up to date with OpenGL's materials. IRIS GL sets its own.
static inline void follow_materials(const Core& core) {
  Batch& batch = *core.batch;
  if (!core.schema->materials || batch.surface_source == surface_source(core)) return;
  batch.surface_source = surface_source(core),
  set_surface(batch, surface_of(core, core.is_capture));
}

// A colour is older than the materials, newer than them, or newer than the normal too.
enum { COLOR_UNUSED, COLOR_TRACKED, COLOR_AS_IT_IS };

static void put_pair(const Surface& surface, int use, Material* pair) {
  pair[0] = surface.sides[0];
  pair[0].tracks |= use == COLOR_UNUSED ? 0 : surface.tracks;
  const bool is_unlit = use == COLOR_AS_IT_IS && surface.color_unlights;
  if (is_unlit) pair[0].tracks = TRACK_RESULT;
  pair[1] = surface.has_back && !is_unlit ? surface.sides[1] : pair[0];
}

static inline int use_of(const Surface& surface, const Current& current) {
  if (surface.color_unlights && current.follows_normal == 1) return COLOR_AS_IT_IS;
  return surface.tracks && current.follows_surface == 1;
}

static void put_direction(float* out, const double* given, double sign = 1) {
  const double length = length_of(given[0], given[1], given[2]);
  for (int k = 0; k < 3; k++) out[k] = sign * given[k] / (length ? length : 1);
}

static void put_light(Light& light, const LightRows& rows, bool is_indexed) {
  constexpr double FARTHEST = 1e18;  // beyond it, a light's distance would overflow
  const double *const place = rows.position, w = place[3];
  light = {};
  if (w && length_of(place[0], place[1], place[2]) <= FARTHEST * __builtin_fabs(w))
    for (int k = 0; k < 4; k++) light.position[k] = place[k] / w;
  else
    put_direction(light.position, place, w < 0 ? -1 : 1);
  auto put_color = [&](float* out, const double* c) {
    is_indexed ? void(*out = 0.30 * c[0] + 0.59 * c[1] + 0.11 * c[2]) : copy_numbers(out, c, 3);
  };
  put_color(light.color, rows.diffuse), put_color(light.specular, rows.specular);
  copy_numbers(light.ambient, rows.ambient, 3),
      copy_numbers(light.attenuation, rows.attenuation, 3);
  put_direction(light.spot_direction, rows.direction);
  light.spot_exponent = rows.exponent;
  light.spot_cosine = rows.cutoff == 180 ? -1 : Turn::by(rows.cutoff).cos;
}

static void put_lights(const Core& core, Lighting& lighting) {
  const Schema& schema = *core.schema;
  for (int k = lighting.light_count = 0; k < MAX_LIGHTS; k++)
    if (core.values[schema.light0 + k])
      put_light(lighting.lights[lighting.light_count++], rows_at<LightRows>(core, schema.lights)[k],
                core.values[schema.indexed]);
}

// Whether the kernels for one plain texture can apply it.
static inline bool is_flat(const Matrix& m) {
  return !(m.at[2][0] || m.at[2][1] || m.at[0][3] || m.at[1][3] || m.at[2][3]) && m.at[3][3] == 1;
}

NATIVE(has_flat_matrix) { return is_flat(matrix_of(core, 0)); }

static void put_coordinates(const Core& core, const StateRecord& record, Effects& effects) {
  for (int number = 0; number < record.coordinate_count; number++) {
    const CoordinateUse& use = record.coordinates[number];
    TextureUnit& unit = effects.opengl_shading.units[number];
    for (int row = 0; row < 4; row++) {
      const GeneratorRows& rows = rows_at<GeneratorRows>(
          core, core.schema->generators + use.set * core.schema->generator_step)[row];
      copy_numbers(unit.planes + 4 * row,
                   rows.mode == gl::EYE_LINEAR ? rows.eye_plane : rows.object_plane, 4);
      for (int k = 0; k < 4; k++)
        unit.matrix[4 * row + k] =
            matrix_of(core, use.set).at[k][row] / (row < 2 ? use.divisors[row] : 1);
    }
  }
  const TextureUnit& first = effects.opengl_shading.units[0];
  if (!record.coordinate_count || !effects.texturing.texels) return;
  copy_numbers(effects.texturing.planes, first.planes, 8);
  for (int k = 0; k < 6; k++) effects.texturing.matrix[k] = first.matrix[k + (k + 1) / 3];
}
