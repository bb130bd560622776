// Finds the process's Python, or else starts one. It needs none of Python's headers: all that it
// calls is in the stable interface, or as good as.
#pragma once

#include <dlfcn.h>
#include <locale.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#define EXPORT extern "C" __attribute__((visibility("default")))

struct Object;

#define PYTHON_FUNCTIONS(F)                                                   \
  F(int, Py_IsInitialized, ())                                                \
  F(void, Py_InitializeEx, (int))                                             \
  F(void, Py_SetProgramName, (const wchar_t*))                                \
  F(wchar_t*, Py_DecodeLocale, (const char*, size_t*))                        \
  F(void, Py_DecRef, (Object*))                                               \
  F(int, PyGILState_Ensure, ())                                               \
  F(void, PyGILState_Release, (int))                                          \
  F(void*, PyGILState_GetThisThreadState, ())                                 \
  F(void*, PyEval_SaveThread, ())                                             \
  F(void, PyEval_RestoreThread, (void*))                                      \
  F(Object*, PyImport_ImportModule, (const char*))                            \
  F(Object*, PyObject_CallMethod, (Object*, const char*, const char*, ...))   \
  F(Object*, PyObject_Vectorcall, (Object*, Object* const*, size_t, Object*)) \
  F(Object*, PyObject_GetAttrString, (Object*, const char*))                  \
  F(Object*, Py_BuildValue, (const char*, ...))                               \
  F(Object*, PyLong_FromLongLong, (long long))                                \
  F(Object*, PyLong_FromUnsignedLongLong, (unsigned long long))               \
  F(Object*, PyNumber_Long, (Object*))                                        \
  F(unsigned long long, PyLong_AsUnsignedLongLongMask, (Object*))             \
  F(Object*, PyFloat_FromDouble, (double))                                    \
  F(Object*, PyBytes_FromStringAndSize, (const char*, long))                  \
  F(Object*, PyTuple_New, (long))                                             \
  F(int, PyTuple_SetItem, (Object*, long, Object*))                           \
  F(Object*, PyErr_Occurred, ())                                              \
  F(void, PyErr_Fetch, (Object**, Object**, Object**))                        \
  F(void, PyErr_NormalizeException, (Object**, Object**, Object**))           \
  F(int, PyException_SetTraceback, (Object*, Object*))                        \
  F(void, PyErr_Restore, (Object*, Object*, Object*))                         \
  F(int, Py_AddPendingCall, (int (*)(void*), void*))                          \
  F(Object*, PyObject_Type, (Object*))                                        \
  F(Object*, PyException_GetTraceback, (Object*))                             \
  F(void, PyErr_SetInterrupt, ())                                             \
  F(void, PyErr_Clear, ())                                                    \
  F(void, PyErr_Print, ())

#define DECLARE(result, name, parameters) static result(*name) parameters;
PYTHON_FUNCTIONS(DECLARE)

// The generated source defines these: where gpuraster's own Python is, and where its packages are.
extern const char PYTHON_PROGRAM[], PYTHON_LIBRARY[], PYTHON_FOLDERS[];

static bool is_our_python;  // whether this library started it

static bool find_python() {
  void* library = RTLD_DEFAULT;
  if (!dlsym(library, "Py_IsInitialized") &&
      !(library = dlopen(PYTHON_LIBRARY, RTLD_NOW | RTLD_GLOBAL))) {
    fprintf(stderr, "gpuraster: a program that is not Python needs Python's shared library: %s\n",
            dlerror());
    return false;
  }
#define FIND(result, name, parameters)                                                             \
  if (!(*(void**)& name = dlsym(library, #name))) {                                                \
    fprintf(stderr, "gpuraster: this program's Python lacks %s; it needs 3.11 or later\n", #name); \
    return false;                                                                                  \
  }
  PYTHON_FUNCTIONS(FIND)
  return true;
}

// Starting Python would change the program's locale, and take its Ctrl-C.
static void start_python() {
  char* const locale = strdup(setlocale(LC_CTYPE, nullptr));
  struct sigaction interrupt;
  sigaction(SIGINT, nullptr, &interrupt);
  setlocale(LC_CTYPE, "");
  Py_SetProgramName(Py_DecodeLocale(PYTHON_PROGRAM, nullptr));
  Py_InitializeEx(0);
  Py_DecRef(PyObject_CallMethod(PyImport_ImportModule("_signal"), "signal", "ii", SIGINT, 0));
  PyErr_Clear();
  sigaction(SIGINT, &interrupt, nullptr);
  setlocale(LC_CTYPE, locale);
  free(locale);
  is_our_python = true;
  PyEval_SaveThread();
}

// The program may be the Python of another environment, which then borrows our packages.
static Object* import_ours(const char* name) {
  if (Object* module = PyImport_ImportModule(name)) return module;
  PyErr_Clear();
  for (const char* folder = PYTHON_FOLDERS; *folder; folder += strlen(folder) + 1)
    Py_DecRef(PyObject_CallMethod(PyImport_ImportModule("site"), "addsitedir", "s", folder));
  if (Object* module = PyErr_Occurred() ? nullptr : PyImport_ImportModule(name)) return module;
  fprintf(stderr, "gpuraster: this program's Python cannot import gpuraster:\n");
  PyErr_Print();
  return nullptr;
}

static pthread_key_t kept_thread_state;

static void drop_thread_state(void* state) {
  if (!Py_IsInitialized()) return;
  PyEval_RestoreThread(state);
  if (PyGILState_GetThisThreadState() == state) return PyGILState_Release(1);
  PyEval_SaveThread();
}

// Holds Python's lock. A thread that Python has not seen keeps its state until it ends, since
// making one takes a hundred times as long as a call.
class InPython {
 public:
  InPython() {
    if (!PyGILState_GetThisThreadState()) {
      PyGILState_Ensure();
      pthread_setspecific(kept_thread_state, PyEval_SaveThread());
    }
    before = PyGILState_Ensure();
    if (PyErr_Occurred()) PyErr_Fetch(&kind, &error, &traceback);
  }

  ~InPython() {
    if (kind) PyErr_Restore(kind, error, traceback);
    PyGILState_Release(before);
  }

 private:
  int before;
  Object *kind = nullptr, *error, *traceback;  // that the caller was in the middle of raising
};
