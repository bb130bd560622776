// The built-in uniforms of GLSL that follow from the matrices.
#pragma once

#include "state.h"

// Python fills in the others, whenever the state that they follow from has changed.
static inline Outcome check_builtins(Core& core, const ExecutableRecord& executable) {
  if (executable.builtins_key < 0) return DONE;
  const Key* const digests = core.digests;
  Key sum = digests[GENERAL] + digests[LIGHTS] + digests[UNITS] + digests[COORDINATES] +
            digests[MATERIALS];
  if (core.values[core.schema->color_material])
    sum += digest_of(core.batch->current.color, sizeof(float[4]));
  return (core.wanted_key = (sum >> 1) | 1) == executable.builtins_key ? DONE : NO_BUILTINS;
}

static void put_matrices(const Core& core, const ExecutableRecord& executable, unsigned* table) {
  for (const MatrixUse* use = executable.matrices;
       use < executable.matrices + executable.matrix_count; use++) {
    Matrix m = use->stack < STACKS
                   ? matrix_of(core, use->stack)
                   : product(matrix_of(core, MODELVIEW_STACK), matrix_of(core, PROJECTION_STACK));
    if (use->is_inverse) m = inverse(m);
    if (use->is_transposed) m = transposed(m);
    if (use->side == 1) {
      const double length = length_of(m.at[0][2], m.at[1][2], m.at[2][2]);
      m.at[0][0] = 1 / (length ? length : 1);
    }
    for (int k = 0; k < use->side * use->side; k++) {
      constexpr double LARGEST = 3e38;
      const double x = m.at[k / use->side][k % use->side];
      const float number = x > LARGEST ? LARGEST : x < -LARGEST ? -LARGEST : x;
      __builtin_memcpy(table + use->word + k, &number, sizeof number);
    }
  }
}
