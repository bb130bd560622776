// The routines that only turn an attribute on or off.
#pragma once

#include "context.h"

// It is given the argument, 0 or 1, that turns it on, and the attribute's name.
SHORTCUT(irisgl_switch) {
  const Ref context = IrisGl::idle(), attributes = context.GET(attributes), name = call.given(1);
  const Whole given = call[0].is_a(INT) || call[0].is(YES) || call[0].is(NO) ? call[0].whole() : -1;
  if (call.count != 1 || !attributes || given >> 1) return {};
  const Ref value = boolean(given == call.option(0));
  if (Ref::taking(PyObject_GetAttr(attributes.borrow(), name.borrow())).is(value)) return DONE;
  PyObject_SetAttr(attributes.borrow(), name.borrow(), value.borrow());
  return context.SET(state_id, NO_STATE), DONE;
}

// For the C library, whose routine is given. Only after a change does Python tell it anything.
SHORTCUT(irisgl_call_from_c) {
  const Ref result = call.given(0).call(call.arguments, call.count);
  Object *kind, *error, *traceback;
  PyErr_Fetch(&kind, &error, &traceback);
  const Ref context = IrisGl::drawing(), features = context.GET(features);
  const Ref now[] = {context.GET(block),
                     boolean(context.GET(old_polygon).size()),
                     context.GET(picking),
                     context.GET(color_mode),
                     features.GET(polymode),
                     features.GET(smooth),
                     context.GET(attributes).GET(outlines_old_polygons)};
  static Object* told[sizeof now / sizeof *now];
  bool is_told = true;
  for (int k = 0; k < sizeof now / sizeof *now; k++) {
    if (now[k].is(told[k])) continue;
    const Ref old = Ref::taking(told[k]);
    told[k] = Ref(now[k]).release(), is_told = false;
  }
  if (!is_told) call.given(1)();
  if (kind) PyErr_Restore(kind, error, traceback);
  return result;
}
