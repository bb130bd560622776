// The routines of _viewing.py, on the model-view matrix.
#pragma once

#include "context.h"

template <class Change>
static Ref change_modelview(Change change) {
  const Ref gl = OpenGl::idle();
  const Ref matrix = OpenGl::is_in_modelview(gl) ? change(gl.GET(modelview)) : Ref();
  return matrix ? (gl.SET(modelview, matrix), DONE) : Ref();
}

SHORTCUT(opengl_translate) {
  double by[3];
  return call.read(by, 3) ? change_modelview([&](const Ref& m) { return translated(m, by); })
                          : Ref();
}

SHORTCUT(opengl_scale) {
  double by[3];
  return call.read(by, 3) ? change_modelview([&](const Ref& m) { return scaled(m, by); }) : Ref();
}

SHORTCUT(opengl_rotate) {
  double v[4];
  if (!call.read(v, 4)) return {};
  return change_modelview([&](const Ref& m) { return rotated_about(m, v[0], v[1], v[2], v[3]); });
}

SHORTCUT(opengl_load_identity) {
  return call.count ? Ref() : change_modelview([](const Ref&) { return IDENTITY; });
}

// The options say whether it loads, and whether the numbers come by rows.
SHORTCUT(opengl_matrix) {
  Matrix given, matrix;
  if (call.count != 1 || !read_all(call[0], given.numbers(), 16, 2)) return {};
  for (int k = 0; k < 16; k++)
    matrix.at[k / 4][k % 4] = call.option(1) ? given.at[k % 4][k / 4] : given.at[k / 4][k % 4];
  return change_modelview([&](const Ref& m) {
    return (call.option(0) ? matrix : product(matrix, Matrix::of(m))).as_tuple();
  });
}

SHORTCUT(opengl_push_matrix) {
  const Ref gl = OpenGl::idle();
  if (call.count || !OpenGl::is_in_modelview(gl) || !OpenGl::has_room_to_push(gl, 1)) return {};
  return gl.GET(matrix_stack).append(gl.GET(modelview)), DONE;
}

SHORTCUT(opengl_pop_matrix) {
  const Ref gl = OpenGl::idle(), stack = gl.GET(matrix_stack);
  if (call.count || !OpenGl::is_in_modelview(gl) || !stack.size()) return {};
  return gl.SET(modelview, stack.last()), stack.drop_last(), DONE;
}
