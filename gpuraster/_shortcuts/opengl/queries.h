// The commonest questions from C, as _queries.py answers them.
#pragma once

#include "context.h"

static Whole active_unit(const Ref& gl) {
  return gl.GET(values)[ENUM(ACTIVE_TEXTURE)].whole() - NUMBER(TEXTURE0);
}

// (pname, the address for the answer)
SHORTCUT(opengl_get_floats) {
  const Ref gl = OpenGl::idle();
  const Whole name = call[0].whole();
  char* const address = address_in(call[1]);
  const bool is_modelview = name == NUMBER(MODELVIEW_MATRIX);
  const Ref found = is_modelview                        ? gl.GET(modelview)
                    : name == NUMBER(PROJECTION_MATRIX) ? projection_of(gl)
                    : name == NUMBER(TEXTURE_MATRIX) ? gl.GET(stacks)[Ref(active_unit(gl))].last()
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

// It is given the key among the context's values for each name, or None if each unit has its own.
SHORTCUT(opengl_get_integers) {
  const Ref gl = OpenGl::idle(), key = call.given(0)[call[0]];
  char* const address = address_in(call[1]);
  if (!gl || !key || !address) return {};
  const Ref value = gl.GET(values)[key.is(NONE) ? tuple(active_unit(gl), call[0]) : key];
  const Size count = value.is_a(TUPLE) ? value.size() : 1;
  int numbers[4];
  if (!value || count > 4) return {};
  for (Size k = 0; k < count; k++) {
    const Ref each = value.is_a(TUPLE) ? value.item(k) : value;
    if (!each.is_a(INT) || (numbers[k] = each.whole()) != each.whole()) return {};
  }
  return __builtin_memcpy(address, numbers, count * sizeof(int)), DONE;
}
