// The matrices that C asks for, as _queries.py gives them.
#pragma once

#include "context.h"

// (pname, the address for the answer)
SHORTCUT(opengl_get_floats) {
  const Ref gl = OpenGl::idle();
  if (!gl) return {};
  const Whole name = call[0].whole();
  char* const address = address_in(call[1]);
  const bool is_modelview = name == NUMBER(MODELVIEW_MATRIX);
  const Ref found = is_modelview                        ? gl.GET(modelview)
                    : name == NUMBER(PROJECTION_MATRIX) ? projection_of(gl)
                    : name == NUMBER(TEXTURE_MATRIX)
                        ? gl.GET(stacks)[Ref(active_unit(core_of(gl)))].last()
                        : Ref();
  if (!found || !address) return {};
  Matrix matrix = Matrix::of(found);
  float rounded[16];
  bool changes = false;
  for (int k = 0; k < 16; k++) {
    double& number = matrix.numbers()[k];
    changes |= (rounded[k] = number) != number, number = rounded[k];
  }
  const Ref known = gl.GET(read_matrices), key = matrix.as_tuple();
  if (name != NUMBER(TEXTURE_MATRIX)) {
    if (!known || PyDict_Size(known.borrow()) >= CONSTANT(GL(_context, MAX_READ_MATRICES)))
      return {};
    if (changes || known[key]) known.put(key, found);
  }
  return __builtin_memcpy(address, rounded, sizeof rounded), DONE;
}
