// The object that stands in for a Python function, and the calls that it gets.
#pragma once

#include "../_core/bindings.h"
#include "../_core/state.h"
#include "ref.h"

struct Call;
// It gives the call's result; or nothing, if Python must take the call.
using Way = Ref (*)(const Call&);

// To all questions it gives the function's answers, so that it can pass for that.
struct Shortcut : Object {
  Object* (*enter)(Shortcut*, Object* const*, Size, Object*);
  Object* weak_references;
  Way way;
  Object *function, *given;
  Whole options[3];  // the first of those, if they are integers
};

// Reads so many numbers from a tuple, a list, or an array.
APART static bool read_all(const Ref& sequence, double* numbers, int count, int dimensions = 1) {
  if (sequence.is_a(TUPLE) || sequence.is_a(LIST)) {
    bool is_read = sequence.size() == count;
    for (int k = 0; is_read && k < count; k++) is_read = sequence.item(k).read(numbers[k]);
    return is_read;
  }
  if (!sequence.is_a(IMPORT(numpy, ndarray))) return false;
  const Memory memory(sequence, true);
  const BufferView& view = memory.view;
  const char code = view.format && !view.format[1] ? *view.format : 0;
  if (!code || !__builtin_strchr("fdih", code) || view.dimensions < 1 ||
      view.dimensions > dimensions || view.size != count * view.item_size)
    return false;
  for (int k = 0; k < count; k++) {
    numbers[k] = code == 'f'   ? ((const float*)view.first)[k]
                 : code == 'd' ? ((const double*)view.first)[k]
                 : code == 'i' ? double(((const int*)view.first)[k])
                               : ((const short*)view.first)[k];
    if (!(__builtin_fabs(numbers[k]) < 1e30)) return false;
  }
  return true;
}

// A pointer from a C library, unless it is null or a stray offset.
static char* address_in(const Ref& given) {
  int overflows;
  if (!given.is_a(OURS(api._addresses, Address))) return nullptr;
  const Whole address = PyLong_AsLongLongAndOverflow(given.borrow(), &overflows);
  return address >= OURS(api._addresses, LOWEST).whole() ? (char*)address : nullptr;
}

struct Call {
  const Shortcut& shortcut;
  Object* const* arguments;
  Size count;

  Ref operator[](Size place) const { return place < count ? arguments[place] : nullptr; }
  Ref given(int place) const { return Ref(shortcut.given).item(place); }
  Whole option(int place) const { return shortcut.options[place]; }

  // Whether the arguments are just so many numbers.
  APART bool read(double* numbers, int wanted) const {
    bool is_read = count == wanted;
    for (int k = 0; is_read && k < wanted; k++) is_read = (*this)[k].read(numbers[k]);
    return is_read;
  }
  // They may also come as one sequence.
  APART bool read_vector(double* numbers, int wanted) const {
    if (count == 1 && wanted > 1) return read_all((*this)[0], numbers, wanted);
    return read(numbers, wanted);
  }
};

static Object* shortcut_class;

static Object* enter(Shortcut* shortcut, Object* const* arguments, Size count, Object* keywords) {
  constexpr Size WITHOUT_FLAG = __PTRDIFF_MAX__;
  if (!keywords) {
    Ref result = shortcut->way({*shortcut, arguments, count & WITHOUT_FLAG});
    if (PyErr_Occurred()) return nullptr;
    if (result) return result.release();
  }
  return PyObject_Vectorcall(shortcut->function, arguments, count, keywords);
}

EXPORT Object* shortcut_type() {
  constexpr int SIZE = 19, READ_ONLY = 1;
  constexpr unsigned NO_INSTANCES = 1 << 7, IMMUTABLE = 1 << 8, VECTOR_CALL = 1 << 11;
  static Member members[] = {
      {"__vectorcalloffset__", SIZE, __builtin_offsetof(Shortcut, enter), READ_ONLY},
      {"__weaklistoffset__", SIZE, __builtin_offsetof(Shortcut, weak_references), READ_ONLY},
      {}};
  auto get = [](Shortcut* own, Object* name) { return PyObject_GetAttr(own->function, name); };
  auto set = [](Shortcut* own, Object* name, Object* value) {
    return PyObject_SetAttr(own->function, name, value);
  };
  auto show = [](Shortcut* own) { return PyObject_Repr(own->function); };
  auto bind = [](Object* own, Object* owner, Object*) {
    return owner && owner != NONE ? PyMethod_New(own, owner) : Ref(own).release();
  };
  TypeSlot slots[] = {{MEMBERS_SLOT, members},
                      {CALL_SLOT, (void*)PyVectorcall_Call},
                      {GET_SLOT, (void*)+get},
                      {SET_SLOT, (void*)+set},
                      {REPR_SLOT, (void*)+show},
                      {BIND_SLOT, (void*)+bind},
                      {}};
  TypeSpecification specification = {"gpuraster.Shortcut", sizeof(Shortcut), 0,
                                     NO_INSTANCES | IMMUTABLE | VECTOR_CALL, slots};
  if (!shortcut_class) shortcut_class = PyType_FromSpec(&specification);
  attribute_error = IMPORT(builtins, AttributeError).borrow();
  return Ref(shortcut_class).release();
}

// It lives as long as the process.
EXPORT Object* new_shortcut(Way way, Object* function, Object* given) {
  auto* const made = (Shortcut*)PyType_GenericAlloc(shortcut_class, 0);
  if (!made) return nullptr;
  made->enter = enter, made->way = way;
  made->function = Ref(function).release(), made->given = Ref(given).release();
  for (int k = 0; k < 3; k++) made->options[k] = Ref(given).item(k).whole();
  return Ref(made).release();
}

// Python finds it under its name, and calls it only through a Shortcut.
#define SHORTCUT(name) EXPORT Ref name(const Call& call)
#define DONE Ref(NONE)
