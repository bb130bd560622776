// What the door uses of CPython: functions of the stable ABI, and no object's layout. It is given
// their addresses when it is loaded, so it needs neither CPython's headers nor its library.
#pragma once

#include "call.h"

using Size = __PTRDIFF_TYPE__;
struct Object;

struct Member {
  const char* name;
  int kind;
  Size offset;
  int flags;
  const char* doc;
};

struct TypeSlot {
  int number;
  void* value;
};

struct TypeSpecification {
  const char* name;
  int size, item_size;
  unsigned flags;
  TypeSlot* slots;
};

struct BufferView {
  void* first;
  Object* owner;
  Size size, item_size;
  int is_read_only, dimensions;
  const char* format;
  const Size* shape;
  void* others[3];
};

enum SlotNumber {
  SET_ITEM_SLOT = 3,
  GET_ITEM_SLOT = 5,
  CALL_SLOT = 50,
  BIND_SLOT = 54,
  GET_SLOT = 58,
  REPR_SLOT = 66,
  SET_SLOT = 69,
  MEMBERS_SLOT = 72
};

#define PYTHON_FUNCTIONS(F)                                                 \
  F(void, Py_IncRef, (Object*))                                             \
  F(void, Py_DecRef, (Object*))                                             \
  F(Object*, PyObject_Type, (Object*))                                      \
  F(Object*, PyObject_GetAttr, (Object*, Object*))                          \
  F(int, PyObject_SetAttr, (Object*, Object*, Object*))                     \
  F(Object*, PyObject_Repr, (Object*))                                      \
  F(Object*, PyObject_Vectorcall, (Object*, Object* const*, Size, Object*)) \
  F(Object*, PyVectorcall_Call, (Object*, Object*, Object*))                \
  F(Object*, PyMethod_New, (Object*, Object*))                              \
  F(int, PyObject_CheckBuffer, (Object*))                                   \
  F(int, PyObject_GetBuffer, (Object*, BufferView*, int))                   \
  F(void, PyBuffer_Release, (BufferView*))                                  \
  F(Object*, PyType_FromSpec, (TypeSpecification*))                         \
  F(int, PyType_IsSubtype, (Object*, Object*))                              \
  F(Object*, PyType_GenericAlloc, (Object*, Size))                          \
  F(Object*, PyBool_FromLong, (long))                                       \
  F(Object*, PyLong_FromLongLong, (long long))                              \
  F(long long, PyLong_AsLongLongAndOverflow, (Object*, int*))               \
  F(Object*, PyFloat_FromDouble, (double))                                  \
  F(double, PyFloat_AsDouble, (Object*))                                    \
  F(Object*, PyTuple_New, (Size))                                           \
  F(Size, PyTuple_Size, (Object*))                                          \
  F(Object*, PyTuple_GetItem, (Object*, Size))                              \
  F(int, PyTuple_SetItem, (Object*, Size, Object*))                         \
  F(Size, PyList_Size, (Object*))                                           \
  F(Object*, PyList_GetItem, (Object*, Size))                               \
  F(int, PyList_SetItem, (Object*, Size, Object*))                          \
  F(Size, PyUnicode_GetLength, (Object*))                                   \
  F(unsigned, PyUnicode_ReadChar, (Object*, Size))                          \
  F(Object*, PyDict_GetItemWithError, (Object*, Object*))                   \
  F(Object*, PyErr_Occurred, ())                                            \
  F(void, PyErr_SetObject, (Object*, Object*))                              \
  F(void, PyErr_Clear, ())

#define DECLARE_FUNCTION(result, name, parameters) static result(*name) parameters;
PYTHON_FUNCTIONS(DECLARE_FUNCTION)

// In the order in which _library.py gives them.
static Object *NONE, *INT, *FLOAT, *TUPLE, *LIST, *TEXT, *NUMPY_ARRAY, *KEY_ERROR, *VALUE_ERROR;
static Size header_size;  // of any object

// Returns whether this Python has all that is needed.
EXPORT int connect_to_python(void* (*find)(const char*), Object* known, int size) {
#define FIND_FUNCTION(result, name, parameters) \
  if (!(*(void**)& name = find(#name))) return false;
  PYTHON_FUNCTIONS(FIND_FUNCTION)
  Object** const places[] = {&NONE, &INT,         &FLOAT,     &TUPLE,      &LIST,
                             &TEXT, &NUMPY_ARRAY, &KEY_ERROR, &VALUE_ERROR};
  for (Size k = 0; k < Size(sizeof places / sizeof *places); k++)
    *places[k] = PyTuple_GetItem(known, k);
  header_size = size;
  return true;
}

// Our own fields follow an object's header.
template <class Fields>
static inline Fields& fields_of(Object* object) {
  return *(Fields*)((char*)object + header_size);
}

static inline Object* new_reference(Object* object) { return Py_IncRef(object), object; }

// The object keeps its type alive.
static inline Object* type_of(Object* object) {
  Object* const type = PyObject_Type(object);
  return Py_DecRef(type), type;
}
