// Carries a C call to the Python routine of the same name, and its result back.
#pragma once

#include "python.h"
// It takes its EXPORT from the header above.
#include "call.h"

struct Routine {
  const char* name;
  void (*address)();
  Object* callable;
  const Entry* native;  // known from its first call on, if it has one
};

// The generated source defines these. The routines are in the order of their names.
extern Routine ROUTINES[];
extern const int ROUTINE_COUNT;
extern const char ENTRY_MODULE[];

struct Numbers {
  const void* first;
  int count;
  Object* (*convert)(const void* first, int place);
};

struct Bytes {
  const void* first;
  long count;
};

struct Argument {
  enum Kind { SIGNED, UNSIGNED, REAL, ADDRESS, NUMBERS, BYTES } kind;
  union {
    long long whole;
    double real;
    Numbers numbers;
    Bytes bytes;
  };

  Argument(int x) : kind(SIGNED), whole(x) {}
  Argument(unsigned x) : kind(SIGNED), whole(x) {}
  Argument(long long x) : kind(SIGNED), whole(x) {}
  Argument(unsigned long long x) : kind(UNSIGNED), whole(x) {}
  Argument(double x) : kind(REAL), real(x) {}
  Argument(const void* x) : kind(ADDRESS), whole((long long)x) {}
  Argument(Numbers x) : kind(size_t(x.first) >= LOWEST_ADDRESS ? NUMBERS : ADDRESS), numbers(x) {}
  Argument(Bytes x) : kind(x.first ? BYTES : ADDRESS), bytes(x) {}

  // Every kind starts with its number or its address.
  void give(Operand& operand) const {
    operand.kind = kind == REAL  ? Operand::FRACTION
                   : kind < REAL ? Operand::INTEGER
                                 : Operand::ADDRESS;
    operand.whole = whole;
  }
};

static Object *entry, *address_type, *none;

static Object* as_object(const Argument& given) {
  switch (given.kind) {
    case Argument::SIGNED:
      return PyLong_FromLongLong(given.whole);
    case Argument::UNSIGNED:
      return PyLong_FromUnsignedLongLong(given.whole);
    case Argument::REAL:
      return PyFloat_FromDouble(given.real);
    case Argument::BYTES:
      return PyBytes_FromStringAndSize((const char*)given.bytes.first, given.bytes.count);
    case Argument::NUMBERS: {
      Object* const tuple = PyTuple_New(given.numbers.count);
      for (int i = 0; tuple && i < given.numbers.count; i++)
        PyTuple_SetItem(tuple, i, given.numbers.convert(given.numbers.first, i));
      return tuple;
    }
    default: {
      if (!given.whole) return Py_BuildValue("");
      Object* const number = PyLong_FromUnsignedLongLong(given.whole);
      Object* const address =
          number ? PyObject_Vectorcall(address_type, &number, 1, nullptr) : nullptr;
      Py_DecRef(number);
      return address;
    }
  }
}

template <class T>
static Numbers numbers(const T* first, int count) {
  return {first, count,
          [](const void* all, int place) { return as_object(load_unaligned<T>(all, place)); }};
}

static inline Bytes text(const char* first) { return {first, first ? (long)strlen(first) : 0}; }

// Python has one current context, and each thread here has its own. They are known by `id`.
static thread_local size_t own_context;
static const volatile size_t* pythons_context;
static thread_local bool may_have_error;
static pthread_mutex_t one_at_a_time = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

static void bind_context(size_t identity) { own_context = identity, may_have_error = true; }

static void hand_over();

static void say_goodbye() {
  hand_over();
  const InPython held;
  Py_DecRef(PyObject_CallMethod(entry, "finish", nullptr));
  if (PyErr_Occurred()) PyErr_Print();
}

static bool is_connected;

static void connect() {
  const InPython held;
  if (is_connected) return;
  Object* const module = import_ours(ENTRY_MODULE);
  Object* const shared =
      module ? PyObject_CallMethod(module, "connect", "KKi", bind_context, hand_over, is_our_python)
             : nullptr;
  if (shared) {
    pythons_context = (const size_t*)PyLong_AsUnsignedLongLongMask(shared);
    address_type = PyObject_GetAttrString(module, "Address"), none = Py_BuildValue("");
    if (!entry && is_our_python) atexit(say_goodbye);
    entry = module;
  } else if (module) {
    PyErr_Print();
  }
  is_connected = true;
}

// Without Python every call does nothing, and returns 0.
static bool is_ready() {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  static bool has_python;
  pthread_once(&once, [] {
    if (!(has_python = find_python())) return;
    if (!Py_IsInitialized()) start_python();
    pthread_key_create(&kept_thread_state, drop_thread_state);
    pthread_atfork(nullptr, nullptr,
                   [] { one_at_a_time = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP; });
  });
  if (!has_python || !Py_IsInitialized()) return false;
  if (!is_connected) connect();
  return entry;
}

// Returns what the routine gives when it fails.
static long long report_failure(const char* name) {
  Object *kind, *error, *traceback;
  PyErr_Fetch(&kind, &error, &traceback);
  PyErr_NormalizeException(&kind, &error, &traceback);
  if (traceback) PyException_SetTraceback(error, traceback);
  Object* const answer = PyObject_CallMethod(entry, "failed", "sO", name, error);
  PyErr_Clear();
  const long long value = answer && answer != none ? PyLong_AsUnsignedLongLongMask(answer) : 0;
  if (answer == none) PyErr_SetInterrupt();
  Py_DecRef(answer), Py_DecRef(kind), Py_DecRef(error), Py_DecRef(traceback);
  may_have_error = true;
  return value;
}

// Whoever waits for the others lets go of Python's lock, which they need to finish.
static void wait_for_turn() {
  if (!pthread_mutex_trylock(&one_at_a_time)) return;
  void* const state = PyEval_SaveThread();
  pthread_mutex_lock(&one_at_a_time);
  PyEval_RestoreThread(state);
}

static Object* call_routine(Routine& routine, const Argument* given, int count) {
  constexpr int MOST = 32;
  if (!routine.callable &&
      (routine.callable = PyObject_CallMethod(entry, "find", "s", routine.name))) {
    Object* const native = PyObject_GetAttrString(routine.callable, "native_entry");
    native ? void(routine.native = (const Entry*)PyLong_AsUnsignedLongLongMask(native))
           : PyErr_Clear();
    Py_DecRef(native);
  }
  Object* objects[MOST] = {};
  bool is_whole = routine.callable;
  for (int i = 0; is_whole && i < count; i++) is_whole = objects[i] = as_object(given[i]);
  Object* const result =
      is_whole ? PyObject_Vectorcall(routine.callable, objects, count, nullptr) : nullptr;
  for (int i = 0; i < count; i++) Py_DecRef(objects[i]);
  return result;
}

static long long enter(Routine& routine, bool in_context, const Argument* given, int count) {
  if (!is_ready()) return 0;
  const InPython held;
  wait_for_turn();
  const bool borrows = in_context && (!own_context || own_context != *pythons_context);
  Object* const lender = borrows ? PyObject_CallMethod(entry, "borrow", "K", own_context) : nullptr;
  long long value = 0;
  if (!borrows || (lender && lender != none)) {
    Object* const result = call_routine(routine, given, count);
    if (result && result != none) {
      Object* const whole = PyNumber_Long(result);
      whole ? void(value = PyLong_AsUnsignedLongLongMask(whole)) : PyErr_Clear();
      Py_DecRef(whole);
    }
    Py_DecRef(result);
  }
  if (PyErr_Occurred()) value = report_failure(routine.name);
  if (lender && lender != none) Py_DecRef(PyObject_CallMethod(entry, "give_back", "(O)", lender));
  if (borrows) PyErr_Clear(), Py_DecRef(lender);
  pthread_mutex_unlock(&one_at_a_time);
  return value;
}

// C's door to the core. It takes no part of Python, not even its lock.
static Outcome try_native(const Entry& native, const Argument* given, int count) {
  constexpr int MOST = 10;
  if (count > MOST || !Py_IsInitialized() || pthread_mutex_trylock(&one_at_a_time)) return DECLINED;
  Operand operands[MOST];
  for (int i = 0; i < count; i++) given[i].give(operands[i]);
  const auto& current = *(const CurrentCore*)pythons_context;
  const bool is_own = own_context && own_context == current.identity;
  const Outcome outcome = is_own ? enter_core(current, {native, operands, count}) : DECLINED;
  pthread_mutex_unlock(&one_at_a_time);
  return outcome;
}

// All calls but the gathered ones come through here.
__attribute__((noinline)) static long long forward(int number, bool in_context,
                                                   const Argument* given, int count) {
  hand_over();
  Routine& routine = ROUTINES[number];
  const Outcome outcome = routine.native ? try_native(*routine.native, given, count) : DECLINED;
  return outcome >= 0 ? outcome : enter(routine, in_context, given, count);
}
