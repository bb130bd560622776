// The routines of _transformations.py, on the model-view matrix.
#pragma once

#include "context.h"

template <class Change>
static Ref change_matrix(Change change) {
  const Ref context = IrisGl::idle();
  const Ref matrix = IrisGl::is_modelling(context) ? change(context.GET(modelview)) : Ref();
  return matrix ? (context.SET(modelview, matrix), DONE) : Ref();
}

SHORTCUT(irisgl_translate) {
  double by[3];
  return call.read(by, 3) ? change_matrix([&](const Ref& m) { return translated(m, by); }) : Ref();
}

SHORTCUT(irisgl_scale) {
  double by[3];
  return call.read(by, 3)
             ? change_matrix([&](const Ref& m) { return as_tuple(scaled(as_matrix(m), by)); })
             : Ref();
}

// It is given how many of its units make a degree, and the numbers of the axes.
SHORTCUT(irisgl_rotate) {
  const Ref axis = call[1].is_a(TEXT) || call[1].is_a(INT) ? call.given(1)[call[1]] : Ref();
  double angle;
  if (call.count != 2 || !axis || !call[0].read(angle)) return {};
  return change_matrix([&](const Ref& m) {
    return as_tuple(rotated(as_matrix(m), angle / call.option(0), axis.whole()));
  });
}

// The option says whether it loads.
SHORTCUT(irisgl_matrix) {
  Matrix given;
  if (call.count != 1 || !read_all(call[0], given.numbers(), 16)) return {};
  return change_matrix([&](const Ref& m) {
    return as_tuple(call.option(0) ? given : product(given, as_matrix(m)));
  });
}

// For the C library, which gives an address.
SHORTCUT(irisgl_get_matrix) {
  const Ref context = IrisGl::drawing();
  float* const out = (float*)address_in(call[0]);
  if (call.count != 1 || !out || !IrisGl::is_modelling(context)) return {};
  Matrix matrix = as_matrix(context.GET(modelview));
  for (int k = 0; k < 16; k++) out[k] = matrix.numbers()[k];
  return DONE;
}

SHORTCUT(irisgl_push_matrix) {
  const Ref context = IrisGl::idle();
  if (call.count || !context || !IrisGl::has_room_to_push(context, 1)) return {};
  return context.GET(matrix_stack).append(context.GET(modelview)), DONE;
}

SHORTCUT(irisgl_pop_matrix) {
  const Ref context = IrisGl::idle(), stack = context.GET(matrix_stack);
  if (call.count || !stack.size()) return {};
  return context.SET(modelview, stack.last()), stack.drop_last(), DONE;
}
