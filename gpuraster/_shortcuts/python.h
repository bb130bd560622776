// What the shortcuts use of CPython. They are given its addresses when they are loaded, so they
// need neither its headers nor its library.
#pragma once

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif
#define INLINE __attribute__((always_inline))
#define APART __attribute__((noinline))

using Size = __PTRDIFF_TYPE__;
using Whole = long long;

struct Object {
  Size references;
  Object* type;
};

struct SizedObject : Object {
  Size size;
};

struct FloatObject : Object {
  double value;
};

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
  void* others[4];
};

enum SlotNumber {
  BASE_SLOT = 48,
  CALL_SLOT = 50,
  BIND_SLOT = 54,
  GET_SLOT = 58,
  REPR_SLOT = 66,
  SET_SLOT = 69,
  MEMBERS_SLOT = 72
};

#define PYTHON_FUNCTIONS(F)                                                 \
  F(void, _Py_Dealloc, (Object*))                                           \
  F(Object*, PyImport_ImportModule, (const char*))                          \
  F(Object*, PyUnicode_InternFromString, (const char*))                     \
  F(Object*, PyObject_GetAttr, (Object*, Object*))                          \
  F(Object*, PyObject_GetAttrString, (Object*, const char*))                \
  F(int, PyObject_SetAttr, (Object*, Object*, Object*))                     \
  F(Object*, PyObject_Repr, (Object*))                                      \
  F(int, PyObject_IsTrue, (Object*))                                        \
  F(int, PyObject_RichCompareBool, (Object*, Object*, int))                 \
  F(Object*, PyObject_Vectorcall, (Object*, Object* const*, Size, Object*)) \
  F(Object*, PyVectorcall_Call, (Object*, Object*, Object*))                \
  F(Object*, PyMethod_New, (Object*, Object*))                              \
  F(int, PyObject_GetBuffer, (Object*, BufferView*, int))                   \
  F(void, PyBuffer_Release, (BufferView*))                                  \
  F(Object*, PyType_FromSpec, (TypeSpecification*))                         \
  F(void*, PyType_GetSlot, (Object*, int))                                  \
  F(int, PyType_IsSubtype, (Object*, Object*))                              \
  F(Object*, PyType_GenericAlloc, (Object*, Size))                          \
  F(Object*, PyLong_FromLongLong, (Whole))                                  \
  F(Whole, PyLong_AsLongLongAndOverflow, (Object*, int*))                   \
  F(Object*, PyFloat_FromDouble, (double))                                  \
  F(double, PyFloat_AsDouble, (Object*))                                    \
  F(Object*, PyBytes_FromStringAndSize, (const void*, Size))                \
  F(char*, PyBytes_AsString, (Object*))                                     \
  F(Object*, PyByteArray_FromStringAndSize, (const void*, Size))            \
  F(char*, PyByteArray_AsString, (Object*))                                 \
  F(int, PyByteArray_Resize, (Object*, Size))                               \
  F(Object*, PyTuple_New, (Size))                                           \
  F(Object*, PySequence_Tuple, (Object*))                                   \
  F(Object*, PyList_New, (Size))                                            \
  F(Object*, PyList_GetItem, (Object*, Size))                               \
  F(int, PyList_SetItem, (Object*, Size, Object*))                          \
  F(int, PyList_Append, (Object*, Object*))                                 \
  F(int, PyList_SetSlice, (Object*, Size, Size, Object*))                   \
  F(Object*, PyDict_GetItemWithError, (Object*, Object*))                   \
  F(Object*, PyObject_GetItem, (Object*, Object*))                          \
  F(int, PyObject_SetItem, (Object*, Object*, Object*))                     \
  F(int, PyDict_SetItem, (Object*, Object*, Object*))                       \
  F(int, PyDict_Next, (Object*, Size*, Object**, Object**))                 \
  F(Size, PyDict_Size, (Object*))                                           \
  F(int, PySet_Contains, (Object*, Object*))                                \
  F(int, PySet_Add, (Object*, Object*))                                     \
  F(int, PySet_Discard, (Object*, Object*))                                 \
  F(Object*, PyErr_Occurred, ())                                            \
  F(int, PyErr_ExceptionMatches, (Object*))                                 \
  F(void, PyErr_Fetch, (Object**, Object**, Object**))                      \
  F(void, PyErr_NormalizeException, (Object**, Object**, Object**))         \
  F(void, PyErr_Restore, (Object*, Object*, Object*))                       \
  F(void, PyErr_Clear, ())

#define PYTHON_OBJECTS(F)         \
  F(NONE, _Py_NoneStruct)         \
  F(YES, _Py_TrueStruct)          \
  F(NO, _Py_FalseStruct)          \
  F(INT, PyLong_Type)             \
  F(FLOAT, PyFloat_Type)          \
  F(BYTES, PyBytes_Type)          \
  F(BYTE_ARRAY, PyByteArray_Type) \
  F(TUPLE, PyTuple_Type)          \
  F(LIST, PyList_Type)            \
  F(TEXT, PyUnicode_Type)         \
  F(MEMBER, PyMemberDescr_Type)

#define DECLARE_FUNCTION(result, name, parameters) static result(*name) parameters;
#define DECLARE_OBJECT(name, symbol) static Object* name;
PYTHON_FUNCTIONS(DECLARE_FUNCTION)
PYTHON_OBJECTS(DECLARE_OBJECT)
static Size items_offset;  // in a tuple

// Returns whether this Python has all that is needed.
EXPORT int connect_to_python(void* (*find)(const char*), int empty_tuple_size) {
#define FIND_FUNCTION(result, name, parameters) \
  if (!(*(void**)& name = find(#name))) return false;
#define FIND_OBJECT(name, symbol) \
  if (!(name = (Object*)find(#symbol))) return false;
  PYTHON_FUNCTIONS(FIND_FUNCTION)
  PYTHON_OBJECTS(FIND_OBJECT)
  items_offset = empty_tuple_size;
  return true;
}
