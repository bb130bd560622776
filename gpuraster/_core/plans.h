// Finds the textures that a program's samplers read, and the plan of a shaded draw.
#pragma once

#include "native.h"
#include "state.h"

struct Textures {
  TextureRecord* of_samplers[MOST_SAMPLERS];
  Key traits = 0;  // all of them that a plan depends on
};

static Outcome find_textures(Core& core, const ExecutableRecord& executable, Textures& found) {
  const Schema& schema = *core.schema;
  const double* const values = core.values;
  constexpr unsigned BIASED_UNITS = sizeof schema.lod_biases / sizeof *schema.lod_biases;
  for (int k = 0; k < executable.sampler_count; k++) {
    const SamplerUse& use = executable.samplers[k];
    const unsigned unit = executable.words[use.word] % IMAGE_UNITS;
    const double* const bindings = values + unit * schema.unit_step;
    const Key names = Key(bindings[use.binding]) << 32 | Key(bindings[schema.sampler_binding]);
    const Key bias = unit < BIASED_UNITS ? bits_of(values[schema.lod_biases[unit]]) : 0;
    const Key kind = 2 * use.kind + Key(values[schema.texture_cube_map_seamless]);
    const Key key = combine(combine(names, bias), kind) >> 1;
    TextureRecord* const texture = found.of_samplers[k] =
        look_up<TextureRecord>(core.textures, key);
    if (!texture) return core.fault = k, core.wanted_key = key, NO_TEXTURE;
    found.traits = combine(found.traits, texture->traits << 8 | unit);
  }
  return DONE;
}

// Returns its address. `purpose` tells apart draws that differ in more than the other arguments.
static Outcome find_plan(Core& core, const ExecutableRecord& executable, Key mode, Key purpose,
                         Textures& textures) {
  if (const Outcome outcome = find_textures(core, executable, textures)) return outcome;
  const Key program = combine(combine(executable.serial, purpose), mode);
  core.wanted_key = combine(combine(program, textures.traits), core.digests[GENERAL]) >> 1;
  const Plan* const plan = look_up<const Plan>(core.plans, core.wanted_key);
  return plan ? Outcome(plan) : NO_PLAN;
}

// (executable, mode, purpose), for Python's own draws.
NATIVE(choose_plan) {
  Textures textures;
  return find_plan(core, *(ExecutableRecord*)call[0].whole, call[1].whole, call[2].whole, textures);
}
