// Python's door to the natives: a callable object that turns its arguments into operands.
#pragma once

#include "gate.h"
#include "python.h"

// Returns whether it is one of Python's own numbers.
static inline bool read_number(Object* given, Object* type, Operand& operand) {
  if (type == FLOAT || (type != INT && PyType_IsSubtype(type, FLOAT)))
    return operand.kind = Operand::FRACTION, operand.real = PyFloat_AsDouble(given), true;
  if (type != INT && !PyType_IsSubtype(type, INT)) return false;
  int overflows;
  operand.kind = Operand::INTEGER, operand.whole = PyLong_AsLongLongAndOverflow(given, &overflows);
  return !overflows;
}

// A format with one code, in this machine's order of bytes. Returns 0 for any other.
static int element_of(const BufferView& view) {
  const char* format = view.format ? view.format : "B";
  format += *format == '<' || *format == '=' || *format == '@';
  if (!format[0] || format[1]) return 0;
  if (*format == 'l') return view.item_size == 8 ? 'q' : 'i';
  if (*format == 'L') return view.item_size == 8 ? 'Q' : 'I';
  return *format == 'P' || size_of_element(*format) == view.item_size ? *format : 0;
}

// The operands of one call, and what they borrow.
class Operands {
 public:
  Operand each[MOST_OPERANDS];

  ~Operands() {
    if (view.owner) PyBuffer_Release(&view);
  }

  bool read(Object* const* given, Size count, bool takes_letter = false) {
    bool is_read = count <= MOST_OPERANDS;
    for (int k = 0; is_read && k < count; k++)
      is_read =
          read_one(given[k], each[k] = {}) || (takes_letter && k && read_letter(given[k], each[k]));
    return is_read;
  }

 private:
  static constexpr int LONGEST_SEQUENCE = 256;

  bool read_one(Object* given, Operand& operand) {
    if (given == NONE) return operand.kind = Operand::ADDRESS, operand.whole = 0, true;
    Object* const type = type_of(given);
    if (type == TUPLE || type == LIST) return read_sequence(given, type, operand);
    return read_number(given, type, operand) || read_memory(given, operand);
  }

  static bool read_letter(Object* given, Operand& operand) {
    if (type_of(given) != TEXT || PyUnicode_GetLength(given) != 1) return false;
    return operand.kind = Operand::INTEGER, operand.whole = PyUnicode_ReadChar(given, 0), true;
  }

  // Its items are all numbers, or all rows of one width. Returns that width, 0, or -1 for neither.
  int add_items(Object* given, Object* type, bool may_have_rows) {
    const Size count = (type == TUPLE ? PyTuple_Size : PyList_Size)(given);
    int width = 0;
    for (Size k = 0; k < count; k++) {
      Object *const item = (type == TUPLE ? PyTuple_GetItem : PyList_GetItem)(given, k),
                    *const own = type_of(item);
      const int before = length;
      if (Operand number; own != TUPLE && own != LIST) {
        if (width || length == LONGEST_SEQUENCE || !read_number(item, own, number)) return -1;
        numbers[length++] = number.kind == Operand::INTEGER ? number.whole : number.real;
      } else if (!may_have_rows || add_items(item, own, false) || length == before ||
                 (k && length - before != width)) {
        return -1;
      } else {
        width = length - before;
      }
    }
    return width;
  }

  bool read_sequence(Object* given, Object* type, Operand& operand) {
    if (length++ >= 0 || (operand.width = add_items(given, type, true)) < 0) return false;
    operand.kind = Operand::SEQUENCE, operand.element = 'd';
    return operand.first = (const char*)numbers, operand.size = length * sizeof(double), true;
  }

  // NumPy's and ctypes' scalars are memory without dimensions.
  bool read_memory(Object* given, Operand& operand) {
    constexpr int CONTIGUOUS_WITH_FORMAT = 0x3C;
    BufferView own;
    BufferView& found = view.owner ? own : view;
    if (!PyObject_CheckBuffer(given)) return false;
    if (PyObject_GetBuffer(given, &found, CONTIGUOUS_WITH_FORMAT))
      return PyErr_Clear(), found.owner = nullptr, false;
    const int code = element_of(found);
    if (found.dimensions && &found == &view) {
      operand.kind = Operand::ARRAY, operand.element = code;
      operand.width = found.dimensions > 2   ? 1
                      : found.dimensions > 1 ? least<Size>(found.shape[1], 256)
                                             : 0;
      operand.first = (const char*)view.first, operand.size = view.size;
      return code && code != 'P';
    }
    const bool is_scalar = code && !found.dimensions;
    if (is_scalar && code == 'P')
      operand.kind = Operand::ADDRESS, operand.whole = load_unaligned<Size>(found.first);
    else if (is_scalar && (code == 'f' || code == 'd'))
      operand.kind = Operand::FRACTION, operand.real = element_at(found.first, code, 0);
    else if (is_scalar)
      operand.kind = Operand::INTEGER, operand.whole = truncated(element_at(found.first, code, 0));
    return PyBuffer_Release(&found), is_scalar;
  }

  BufferView view = {};
  int length = -1;  // of the sequence
  double numbers[LONGEST_SEQUENCE];
};

// With a function, it stands in for that, and gives its answers to all questions. Without one, it
// takes a core's address before the operands, and returns the outcome.
struct Door {
  Object* (*enter)(Object*, Object* const*, Size, Object*);
  Object* weak_references;
  const Entry* entry;
  const CurrentCore* current;
  Object* function;
};

constexpr Size WITHOUT_FLAG = __PTRDIFF_MAX__;

static Outcome try_native(const Door& door, Object* const* given, Size count) {
  Core* const core = door.current->core;
  const Entry& entry = *door.entry;
  Operands operands;
  if (!core || !operands.read(given, count, entry.flags & TAKES_LETTER)) return DECLINED;
  // Of all arrays, only NumPy's stay where they are for as long as they are kept.
  const bool keeps =
      entry.result == KEEPS_ARRAY && count && operands.each[count - 1].kind == Operand::ARRAY;
  if (keeps && type_of(given[count - 1]) != NUMPY_ARRAY) return DECLINED;
  const Outcome outcome = enter_core(*core, {entry, operands.each, int(count)});
  if (keeps && outcome >= 0)
    PyList_SetItem((Object*)core->arrays->held, outcome, new_reference(given[count - 1]));
  return outcome;
}

static Object* enter_routine(Object* own, Object* const* given, Size count, Object* keywords) {
  const Door& door = fields_of<Door>(own);
  const Outcome outcome = keywords ? DECLINED : try_native(door, given, count & WITHOUT_FLAG);
  if (outcome < 0) return PyObject_Vectorcall(door.function, given, count, keywords);
  return door.entry->result == GIVES_NUMBER  ? PyLong_FromLongLong(outcome)
         : door.entry->result == GIVES_TRUTH ? PyBool_FromLong(outcome != 0)
                                             : new_reference(NONE);
}

static Object* enter_native(Object* own, Object* const* given, Size count, Object*) {
  const Entry& entry = *fields_of<Door>(own).entry;
  Operands operands;
  if (!(count &= WITHOUT_FLAG) || !operands.read(given, count))
    return PyLong_FromLongLong(DECLINED);
  const Call call = {entry, operands.each + 1, int(count) - 1};
  return PyLong_FromLongLong(Native(entry.native)(*(Core*)operands.each[0].whole, call));
}

EXPORT Object* new_door_type() {
  constexpr int SIZE = 19, READ_ONLY = 1;
  constexpr unsigned NO_INSTANCES = 1 << 7, IMMUTABLE = 1 << 8, VECTOR_CALL = 1 << 11;
  // A static with an initializer that runs would need the C++ library, which ziglang's build lacks.
  static Member members[3];
  const Size entering = __builtin_offsetof(Door, enter),
             weak = __builtin_offsetof(Door, weak_references);
  members[0] = {"__vectorcalloffset__", SIZE, header_size + entering, READ_ONLY};
  members[1] = {"__weaklistoffset__", SIZE, header_size + weak, READ_ONLY};
  auto get = [](Object* own, Object* name) {
    return PyObject_GetAttr(fields_of<Door>(own).function, name);
  };
  auto set = [](Object* own, Object* name, Object* value) {
    return PyObject_SetAttr(fields_of<Door>(own).function, name, value);
  };
  auto show = [](Object* own) { return PyObject_Repr(fields_of<Door>(own).function); };
  auto bind = [](Object* own, Object* owner, Object*) {
    const bool is_method = owner && owner != NONE && fields_of<Door>(own).function != NONE;
    return is_method ? PyMethod_New(own, owner) : new_reference(own);
  };
  TypeSlot slots[] = {{MEMBERS_SLOT, members},
                      {CALL_SLOT, (void*)PyVectorcall_Call},
                      {GET_SLOT, (void*)+get},
                      {SET_SLOT, (void*)+set},
                      {REPR_SLOT, (void*)+show},
                      {BIND_SLOT, (void*)+bind},
                      {}};
  TypeSpecification specification = {"gpuraster.Door", int(header_size + sizeof(Door)), 0,
                                     NO_INSTANCES | IMMUTABLE | VECTOR_CALL, slots};
  return PyType_FromSpec(&specification);
}

// It lives as long as the process, and so must its entry.
EXPORT Object* new_door(Object* type, const Entry* entry, const CurrentCore* current,
                        Object* function) {
  Object* const made = PyType_GenericAlloc(type, 0);
  if (!made) return nullptr;
  fields_of<Door>(made) = {function == NONE ? enter_native : enter_routine, nullptr, entry, current,
                           new_reference(function)};
  return new_reference(made);
}
