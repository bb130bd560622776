// Places parts: draws of geometry that is already on the device, or in the batch's arena.
#pragma once

#include "blocks.h"

constexpr Part BLANK_PART = [] {
  Part part = {{}, UNIT_MATRIX, {{}, {}, {}, UNKNOWN, UNKNOWN}, OWN_NORMAL};
  for (int k = 0; k < 4; k++)
    part.current.color[k] = part.current.normal[k % 3] = part.current.texcoords[k] = -LARGEST_FLOAT;
  return part;
}();

// The inner values where they are known, and otherwise the outer ones.
static inline Current overlaid(Current inner, const Current& outer) {
  if (is_inherited(inner.color[0])) copy_numbers(inner.color, outer.color, 4);
  if (is_inherited(inner.normal[0])) copy_numbers(inner.normal, outer.normal, 3);
  if (is_inherited(inner.texcoords[0])) copy_numbers(inner.texcoords, outer.texcoords, 4);
  if (inner.follows_normal == UNKNOWN) inner.follows_normal = outer.follows_normal;
  if (inner.follows_surface == UNKNOWN) inner.follows_surface = outer.follows_surface;
  return inner;
}

static inline Binding bind(const Core& core, const Drawn& drawn) {
  const Batch& batch = *core.batch;
  follow_materials(core);
  return {batch.surface, drawn.state, batch.surface_digest, batch.listed_pairs};
}

// A pair for each of the kinds of vertex.
static const Material* materials_of(Batch& batch, const Binding& binding, const Current& current) {
  const Surface& surface = binding.surface;
  const int use = use_of(surface, current), tracked = surface.tracks && current.follows_surface;
  if (binding.pairs) return binding.pairs;
  return (const Material*)remembered(
      batch, combine(binding.surface_digest, 2 * use + tracked), [&] {
        const int uses[OWN_KINDS] = {use, COLOR_AS_IT_IS, tracked, COLOR_TRACKED};
        const Material* address;
        Material* const pairs = take(batch, 2 * OWN_KINDS, address);
        for (int k = 0; k < OWN_KINDS; k++) put_pair(surface, uses[k], pairs + 2 * k);
        return (long long)address;
      });
}

static inline long long chained_vertices(const Part& part, const StateRecord& record) {
  const bool is_counted = record.needs & NEEDS_STIPPLES && part.chain_count;
  return is_counted ? part.chains[part.chain_count - 1].end - part.chains[0].start : 0;
}

static const float* stipples_of(Batch& batch, const Part& part, const StateRecord& record) {
  const long long count = chained_vertices(part, record), first = part.chains[0].start;
  const float* address;
  float* const counts = take(batch, count, address);
  __builtin_memset(counts, 0, count * sizeof *counts);
  for (const Block* chain = part.chains; chain < part.chains + part.chain_count; chain++)
    if (chain->mode != MODE_LINES)
      count_stipples(record, batch.to_clip, part.vertices + 4ll * chain->start,
                     chain->end - chain->start, 0, counts + (chain->start - first));
  return moved_by(address, -first);
}

static void place_part(Batch& batch, const Part& part, const Binding& binding,
                       const Current& outer) {
  const StateRecord& record = record_of(batch, binding.state);
  Draw draw = part.draw;
  Current current = overlaid(part.current, outer);
  for (float& level : current.color)
    level = least<float>(most(level, 0.0f), record.state.indexed ? INDEX_MAX : 255);
  __builtin_memcpy(take(batch, CURRENT_FLOATS, draw.current), &current,
                   CURRENT_FLOATS * sizeof(float));
  if (draw.uniform & UNIFORM_NORMAL) draw.normals = moved_by(draw.current, CURRENT_NORMAL);
  if (draw.uniform & UNIFORM_TEXCOORD) draw.texcoords = moved_by(draw.current, CURRENT_TEXCOORD);
  if (record.needs & NEEDS_LIGHTS)
    draw.materials = moved_by(materials_of(batch, binding, current), 2 * part.owns);
  if (chained_vertices(part, record)) draw.stipple_counts = stipples_of(batch, part, record);
  add_draw(batch, draw, binding.state, record);
}

// Each part names one of the bindings.
static Outcome place_parts(Core& core, const Parts& parts, const Binding* bindings,
                           const Matrix& modelview, const Matrix& projection,
                           const Current& current) {
  constexpr long long ROWS_EACH =
      MATRIX_ROWS + arena_rows(sizeof(Current)) + arena_rows(2 * OWN_KINDS * sizeof(Material));
  Batch& batch = *core.batch;
  auto for_each = [&](auto visit) {
    for (const Part* part = parts.first; part < parts.first + parts.count; part++)
      if (bindings[part->binding].state >= 0 && part->draw.primitive_count)
        visit(*part, bindings[part->binding]);
  };
  long long draws = 0, arena = 0;
  for_each([&](const Part& part, const Binding& binding) {
    const StateRecord& record = record_of(batch, binding.state);
    draws += most_draws_for(record, part.draw.primitive_count);
    arena += ROWS_EACH + arena_rows(sizeof(float) * chained_vertices(part, record));
  });
  if (!has_room(core, DRAWS, draws) || !has_room(core, ARENA, arena)) return NO_ROOM;
  for_each([&](const Part& part, const Binding& binding) {
    place_matrices(batch, product(part.matrix, modelview), projection);
    place_part(batch, part, binding, current);
  });
  return batch.packets += parts.packets, DONE;
}

static Outcome place_as_now(Core& core, const Parts& parts, const Drawn& drawn) {
  const Binding binding = bind(core, drawn);
  return place_parts(core, parts, &binding, matrix_of(core, MODELVIEW_STACK), to_clip(core),
                     core.batch->current);
}

// (Parts, whether they have their own extras), in the current state.
NATIVE(add_parts) {
  const Parts& parts = record_in<Parts>(call[0]);
  Drawn drawn;
  const Outcome outcome = drawn.find(core, FOR_BODY, call[1].whole, parts.packets);
  return outcome ? outcome : place_as_now(core, parts, drawn);
}
