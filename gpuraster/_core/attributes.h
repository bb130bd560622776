// The routines that set the current colour, normal, texture coordinates and materials.
#pragma once

#include "blocks.h"
#include "setters.h"

// The first option is how many numbers these take. Their data are a factor and an offset.
static inline bool read_scaled(const Call& call, double* numbers) {
  const double* const line = (const double*)call.entry.data;
  if (!read_vector(call, numbers, call.entry.options[0])) return false;
  for (int k = 0; k < call.entry.options[0]; k++) numbers[k] = numbers[k] * line[0] + line[1];
  return true;
}

// With the second option it is Python's own, and serves colour indices too.
NATIVE(send_color) {
  double levels[4] = {0, 0, 0, 255};
  if (!read_scaled(call, levels) || (core.values[core.schema->indexed] && !call.entry.options[1]))
    return DECLINED;
  return set_color(*core.batch, levels), DONE;
}

// (0xAABBGGRR)
NATIVE(send_packed_color) {
  if (!call.has(1, 1) || core.values[core.schema->indexed]) return DECLINED;
  double levels[4];
  for (int k = 0; k < 4; k++) levels[k] = call[0].whole >> 8 * k & 255;
  return set_color(*core.batch, levels), DONE;
}

// As IRIS GL has it: it is held to what the planes have, and RGB mode ignores it.
NATIVE(send_index) {
  double levels[4] = {};
  if (!read_all(call, levels, 1)) return DECLINED;
  *levels = least(most(*levels, 0.0), core.values[core.schema->greatest_index]);
  if (core.values[core.schema->indexed]) set_color(*core.batch, levels);
  return DONE;
}

NATIVE(send_normal) {
  double normal[3];
  if (!read_scaled(call, normal)) return DECLINED;
  for (int k = 0; k < 3; k++) core.batch->current.normal[k] = finite_number(normal[k]);
  return core.batch->current.follows_normal = false, DONE;
}

// The options are how many numbers it takes, and whether any call makes the coordinates projective.
NATIVE(send_texcoords) {
  double place[4] = {0, 0, 0, 1};
  if (!read_vector(call, place, call.entry.options[0])) return DECLINED;
  for (int k = 0; k < 4; k++) core.batch->current.texcoords[k] = finite_number(place[k]);
  if (place[3] != 1 || call.entry.options[1]) set_value(core, core.schema->projective, true);
  return DONE;
}

// (a Current)
NATIVE(bring_back_current) {
  return restore_current(*core.batch, record_in<Current>(call[0])), DONE;
}

// (a Surface)
NATIVE(give_surface) { return set_surface(*core.batch, record_in<Surface>(call[0])), DONE; }

// A setter. A display list leaves the indices to each time that it is called.
NATIVE(set_material) {
  if (core.is_capture && call.count > 1 && call[1].whole == gl::COLOR_INDEXES) return DECLINED;
  const Outcome outcome = set_state(core, call);
  if (core.block != NO_BLOCK) follow_materials(core);
  return outcome;
}

// Writes the current colour into the properties that follow it.
NATIVE(settle_materials) {
  constexpr int TRACKS[] = {TRACK_AMBIENT, TRACK_DIFFUSE, TRACK_SPECULAR, TRACK_EMISSION};
  constexpr int SIDE = sizeof(MaterialRows) / sizeof(double);
  for (int side = 0; side < 2 && !core.values[core.schema->indexed]; side++)
    for (int k = 0, tracks = tracked(core, side); tracks && k < 16; k++)
      if (tracks & TRACKS[k / 4])
        set_value(core, core.schema->materials + SIDE * side + k,
                  core.batch->current.color[k % 4] / 255.0);
  return DONE;
}

// A setter of which properties follow the colour.
NATIVE(set_tracking) { return settle_materials(core, call), set_state(core, call); }

// (pairs of materials in which a list has left some numbers INHERITED), as it would leave them now.
NATIVE(patch_materials) {
  constexpr int WORDS = sizeof(Material) / sizeof(float);
  const Surface base = surface_of(core, true);
  Material* const materials = (Material*)call[0].first;
  for (long long k = 0; k < call[0].size / (long long)sizeof(Material); k++) {
    Material& own = materials[k];
    for (int word = 0; word < WORDS - 1; word++)
      if (float& number = ((float*)&own)[word]; is_inherited(number))
        number = ((const float*)&base.sides[k % 2])[word];
    own.tracks = base.sides[k % 2].tracks, own.shininess = shininess_of(core, own, own.shininess);
  }
  return DONE;
}

// lmbind(MATERIAL, number). Its data are an Index of the materials that are defined, and of 0.
NATIVE(bind_material) {
  if (!call.has(2, 2) || call[0].whole != iris::MATERIAL || call[1].whole < 0) return DECLINED;
  const auto* const found = look_up<const Material>(*(const Index*)call.entry.data, call[1].whole);
  if (!found) return DECLINED;
  Surface surface = core.batch->surface;
  surface.sides[0] = *found, set_surface(*core.batch, surface);
  const double rows[] = {double(call[1].whole), double(call[1].whole != 0)};
  return set_values(core, core.schema->material, rows, 2), DONE;
}
