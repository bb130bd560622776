// Reads and changes the values of a context.
#pragma once

#include "enums.h"
#include "index.h"
#include "native.h"

static inline int active_unit(const Core& core) {
  return int(core.values[core.schema->active_texture]) - gl::TEXTURE0;
}

// A digest is a sum over its group's cells, so a change costs the same however large the group is,
// and values that come back bring their digest back. Two states share one with a chance of 2^-63.
static inline void set_value(Core& core, int place, double value) {
  double& own = core.values[place];
  if (own == value) return;
  if (const int group = core.schema->cells[place].group)
    core.digests[group] += combine(place, bits_of(value)) - combine(place, bits_of(own));
  own = value, core.changes++;
}

static inline void set_values(Core& core, int place, const double* values, int count) {
  for (int k = 0; k < count; k++) set_value(core, place + k, values[k]);
}

static inline const Matrix& matrix_of(const Core& core, int stack) {
  return ((const Matrix*)(core.values + core.schema->matrices))[stack];
}

static inline void set_matrix(Core& core, int stack, const Matrix matrix) {
  for (int row = 0; row < 4; row++)
    set_values(core, core.schema->matrices + 16 * stack + 4 * row, matrix.at[row], 4);
}

// From eye coordinates to clip coordinates.
static inline Matrix to_clip(const Core& core) {
  const Matrix& projection = matrix_of(core, PROJECTION_STACK);
  return core.is_picking ? product(projection, matrix_of(core, COLOR_STACK)) : projection;
}

static inline Matrix& saved_matrix(Core& core, int stack, int place) {
  static_assert(sizeof core.matrices->saved == STACKS * STACK_DEPTH * sizeof(Matrix));
  static_assert(sizeof core.matrices->read == READ_MATRICES * sizeof(Matrix));
  return ((Matrix*)core.matrices->saved)[stack * STACK_DEPTH + place];
}

// What the scissor box leaves of an area.
static inline void cut_to_scissor(const Core& core, const int* area, int* left) {
  constexpr int NOWHERE[] = {0, 0, -1, -1};
  const double* const box = core.values + core.schema->scissor_box;
  double sides[4];
  copy_numbers(sides, area, 4);
  for (int k = 0; k < 2 && core.values[core.schema->scissor_test]; k++)
    sides[k] = most(sides[k], box[k]), sides[k + 2] = least(sides[k + 2], box[k] + box[k + 2] - 1);
  const bool is_empty = sides[0] > sides[2] || sides[1] > sides[3];
  for (int k = 0; k < 4; k++) left[k] = is_empty ? NOWHERE[k] : sides[k];
}
