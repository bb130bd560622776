// The routines that only set state.
#pragma once

#include "../settings.h"
#include "context.h"

static Ref attribute(const Ref& owner, const Ref& name) {
  return Ref::taking(PyObject_GetAttr(owner.borrow(), name.borrow()));
}

// It repeats what the routine once did with the same arguments: see _settings.py.
SHORTCUT(irisgl_setting) {
  const Ref context = IrisGl::idle(), attributes = context.GET(attributes);
  const Ref writes = attributes ? writes_of(call, context.GET(matrix_mode)) : Ref();
  for (Size k = 0; k < writes.size(); k++) {
    const Ref write = writes.item(k), name = write.item(1), value = write.item(2);
    const Whole place = write.item(0).whole();
    const Ref owner = place == 0 ? context : place == 1 ? attributes : context.GET(features);
    if (attribute(owner, name).equals(value)) continue;
    PyObject_SetAttr(owner.borrow(), name.borrow(), value.borrow());
    context.SET(state_id, NO_STATE);
    if (place == 2) context.SET(_features, NONE);
  }
  return writes ? DONE : Ref();
}

// It is given the names of a feature, and of the definitions that its number refers to.
SHORTCUT(irisgl_use_defined) {
  const Ref context = IrisGl::idle(), features = context.GET(features);
  const Ref definitions = IRIS(_context, process).GET(definitions);
  if (call.count != 1 || !call[0].is_a(INT) || !features ||
      !attribute(definitions, call.given(1))[call[0]])
    return {};
  if (attribute(features, call.given(0)).equals(call[0])) return DONE;
  PyObject_SetAttr(features.borrow(), call.given(0).borrow(), call[0].borrow());
  return context.SET(_features, NONE), context.SET(state_id, NO_STATE), DONE;
}

// For the C library. It is given the routine, `tell_conditions`, and the address of the conditions.
// Only after a change to the window does Python tell anything.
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
  for (int k = 0; context && k < sizeof now / sizeof *now; k++) {
    if (now[k].is(told[k])) continue;
    const Ref old = Ref::taking(told[k]);
    told[k] = Ref(now[k]).release(), is_told = false;
  }
  if (!is_told) call.given(1)();
  *(int*)call.option(2) = bool(context);
  if (kind) PyErr_Restore(kind, error, traceback);
  return result;
}
