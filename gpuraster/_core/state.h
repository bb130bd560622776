// Reads and changes the values of a context.
#pragma once

#include "enums.h"
#include "index.h"
#include "matrix.h"

static inline int active_unit(const Core& core) {
  return int(core.values[core.schema->active_texture]) - gl::TEXTURE0;
}

// A digest is a sum over its group's cells, so a change costs the same however large the group is,
// and values that come back bring their digest back. Two states share one with a chance of 2^-63.
static inline void set_value(Core& core, int place, double value) {
  double& own = core.values[place];
  if (own == value) return;
  if (const int group = core.schema->cells[place].group) {
    core.digests[group] += combine(place, bits_of(value)) - combine(place, bits_of(own));
    core.state_id = NO_STATE;
  }
  own = value;
}

static inline const Matrix& matrix_of(const Core& core, int stack) {
  return ((const Matrix*)(core.values + core.schema->matrices))[stack];
}

static inline void set_matrix(Core& core, int stack, const Matrix matrix) {
  for (int k = 0; k < 16; k++)
    set_value(core, core.schema->matrices + 16 * stack + k, matrix.at[k / 4][k % 4]);
}

static inline Matrix& saved_matrix(Core& core, int stack, int place) {
  static_assert(sizeof core.matrices->saved == STACKS * STACK_DEPTH * sizeof(Matrix));
  static_assert(sizeof core.matrices->read == READ_MATRICES * sizeof(Matrix));
  return ((Matrix*)core.matrices->saved)[stack * STACK_DEPTH + place];
}

// It is equal for states that the fixed functions draw alike, under the same projection.
static inline long long fixed_state_key(const Core& core, bool with_scissor) {
  const Key* const digests = core.digests;
  Key sum = digests[GENERAL] + digests[DYNAMIC] + digests[UNITS];
  if (core.values[core.schema->lighting]) sum += digests[LIGHTS];
  if (with_scissor && core.values[core.schema->scissor_test]) sum += digests[SCISSOR];
  return sum >> 1;
}
