// The routines of _viewing.py.
#pragma once

#include "context.h"

// The stack of the projection or of a texture unit, whose last matrix is the current one.
struct OtherStack {
  Ref key, matrices;

  explicit OtherStack(const Ref& gl) {
    const Values values(gl);
    const Ref mode = values[ENUM(MATRIX_MODE)];
    const Whole unit = values[ENUM(ACTIVE_TEXTURE)].whole() - NUMBER(TEXTURE0);
    key = mode.whole() == NUMBER(TEXTURE) ? Ref(unit) : mode;
    matrices = gl.GET(stacks)[key];
  }

  Ref changed(const Ref& gl) const {
    if (key.whole() < NUMBER(MODELVIEW)) return gl.GET(matrix_changed)(key);
    return core_of(gl).state_id = NO_STATE, DONE;
  }
};

template <class Change>
static Ref change_current(Change change) {
  const Ref gl = OpenGl::idle();
  if (OpenGl::is_in_modelview(gl)) {
    const Ref matrix = change(gl.GET(modelview));
    return matrix ? (gl.SET(modelview, matrix), DONE) : Ref();
  }
  const OtherStack stack(gl);
  Ref matrix = stack.matrices ? change(stack.matrices.last()) : Ref();
  if (!matrix) return {};
  PyList_SetItem(stack.matrices.borrow(), stack.matrices.size() - 1, matrix.release());
  return stack.changed(gl);
}

SHORTCUT(opengl_translate) {
  double by[3];
  return call.read(by, 3) ? change_current([&](const Ref& m) { return translated(m, by); }) : Ref();
}

SHORTCUT(opengl_scale) {
  double by[3];
  return call.read(by, 3) ? change_current([&](const Ref& m) { return scaled(m, by); }) : Ref();
}

SHORTCUT(opengl_rotate) {
  double v[4];
  if (!call.read(v, 4)) return {};
  return change_current([&](const Ref& m) { return rotated_about(m, v[0], v[1], v[2], v[3]); });
}

SHORTCUT(opengl_load_identity) {
  return call.count ? Ref() : change_current([](const Ref&) { return IDENTITY; });
}

// The options say whether it loads, and whether the numbers come by rows.
SHORTCUT(opengl_matrix) {
  Matrix given, matrix;
  if (call.count != 1 || !read_all(call[0], given.numbers(), 16, 2)) return {};
  for (int k = 0; k < 16; k++)
    matrix.at[k / 4][k % 4] = call.option(1) ? given.at[k % 4][k / 4] : given.at[k / 4][k % 4];
  return change_current([&](const Ref& m) {
    if (!call.option(0) && !m.is(IDENTITY)) return product(matrix, Matrix::of(m)).as_tuple();
    const Ref given = matrix.as_tuple(), exact = OpenGl::idle().GET(read_matrices)[given];
    return exact ? exact : given;
  });
}

// It is given the function that makes the matrix, and whether that is a perspective.
SHORTCUT(opengl_volume) {
  double p[6];
  if (!call.read(p, 6) || p[0] == p[1] || p[2] == p[3] || p[4] == p[5] ||
      (call.option(1) && (p[4] <= 0 || p[5] <= 0)))
    return {};
  return change_current([&](const Ref& m) {
    const Ref made = call.given(0)(p[0], p[1], p[2], p[3], p[4], p[5]);
    return made ? product(made, m) : Ref();
  });
}

SHORTCUT(opengl_push_matrix) {
  const Ref gl = call.count ? Ref() : OpenGl::idle();
  if (OpenGl::is_in_modelview(gl))
    return OpenGl::has_room_to_push(gl, 1) ? (gl.GET(matrix_stack).append(gl.GET(modelview)), DONE)
                                           : Ref();
  const Ref matrices = OtherStack(gl).matrices;
  if (!matrices || matrices.size() >= CONSTANT(GL(_dispatch, MAX_STACK_DEPTH))) return {};
  return matrices.append(matrices.last()), DONE;
}

SHORTCUT(opengl_pop_matrix) {
  const Ref gl = call.count ? Ref() : OpenGl::idle(), saved = gl.GET(matrix_stack);
  if (OpenGl::is_in_modelview(gl))
    return saved.size() ? (gl.SET(modelview, saved.last()), saved.drop_last(), DONE) : Ref();
  const OtherStack stack(gl);
  return stack.matrices.size() > 1 ? (stack.matrices.drop_last(), stack.changed(gl)) : Ref();
}
