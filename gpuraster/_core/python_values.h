// Python's view of a context's values: a mapping from the keys of rows to numbers and tuples.
#pragma once

#include "python.h"
#include "state.h"

// The subclass in _schema.py keeps all that these point to alive.
struct Values {
  Core* core;
  Object* spans;     // a dictionary of packed Spans, by key
  Object* answers;   // a list with the last answer for each place
  double* answered;  // the numbers that those were made from
};

struct Span {
  int place, length, conversion;  // a length of 0 is one number, and no tuple

  int count() const { return length ? length : 1; }
};

static bool find_span(const Values& values, Object* key, Span& span) {
  Object* const found = PyDict_GetItemWithError(values.spans, key);
  if (!found) {
    if (PyErr_Occurred()) return false;
    Object* const arguments = PyTuple_New(1);
    if (arguments && !PyTuple_SetItem(arguments, 0, new_reference(key)))
      PyErr_SetObject(KEY_ERROR, arguments);
    return Py_DecRef(arguments), false;
  }
  int overflows;
  const int packed = PyLong_AsLongLongAndOverflow(found, &overflows);
  return span = {packed >> 8, packed >> 2 & 63, packed & 3}, true;
}

static Object* as_object(double number, int conversion) {
  return conversion == TRUTH  ? PyBool_FromLong(number != 0)
         : conversion == REAL ? PyFloat_FromDouble(number)
                              : PyLong_FromLongLong(truncated(number));
}

static Object* make_answer(const double* numbers, const Span& span) {
  if (!span.length) return as_object(*numbers, span.conversion);
  Object* const tuple = PyTuple_New(span.length);
  for (int k = 0; tuple && k < span.length; k++) {
    Object* const item = as_object(numbers[k], span.conversion);
    if (!item || PyTuple_SetItem(tuple, k, item)) return Py_DecRef(tuple), nullptr;
  }
  return tuple;
}

static void keep_answer(const Values& values, const Span& span, Object* answer) {
  for (int k = span.place; k < span.place + span.count(); k++)
    values.answered[k] = values.core->values[k];
  PyList_SetItem(values.answers, span.place, new_reference(answer));
}

static Object* get_row(Object* own, Object* key) {
  const Values& values = fields_of<Values>(own);
  Span span;
  if (!find_span(values, key, span)) return nullptr;
  const double* const numbers = values.core->values + span.place;
  const double* const answered = values.answered + span.place;
  Object* answer = PyList_GetItem(values.answers, span.place);
  bool is_fresh = answer != NONE;
  for (int k = 0; k < span.count(); k++) is_fresh &= answered[k] == numbers[k];
  if (is_fresh) return new_reference(answer);
  if (!(answer = make_answer(numbers, span))) return nullptr;
  return keep_answer(values, span, answer), answer;
}

// Python's own changes pass no check.
static int set_row(Object* own, Object* key, Object* value) {
  const Values& values = fields_of<Values>(own);
  Span span;
  if (!find_span(values, key, span)) return -1;
  if (!value || (span.length && PyTuple_Size(value) != span.length))
    return PyErr_Clear(), PyErr_SetObject(VALUE_ERROR, key), -1;
  bool is_an_answer = span.conversion == REAL && span.length && type_of(value) == TUPLE;
  for (int k = 0; k < span.count(); k++) {
    Object* const item = span.length ? PyTuple_GetItem(value, k) : value;
    const double number = PyFloat_AsDouble(item);
    if (number == -1 && PyErr_Occurred()) return -1;
    set_value(*values.core, span.place + k, number);
    is_an_answer = is_an_answer && type_of(item) == FLOAT;
  }
  if (is_an_answer) keep_answer(values, span, value);
  return 0;
}

EXPORT Object* new_values_type() {
  constexpr unsigned HAS_SUBCLASSES = 1 << 10;
  TypeSlot slots[] = {{GET_ITEM_SLOT, (void*)get_row}, {SET_ITEM_SLOT, (void*)set_row}, {}};
  TypeSpecification specification = {"gpuraster.Rows", int(header_size + sizeof(Values)), 0,
                                     HAS_SUBCLASSES, slots};
  return PyType_FromSpec(&specification);
}

EXPORT void open_values(Object* own, Core* core, Object* spans, Object* answers, double* answered) {
  fields_of<Values>(own) = {core, spans, answers, answered};
}
