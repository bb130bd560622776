// Carries a C call to the core, or else to the Python routine of the same name. Whoever includes
// this defines HAS_CONTEXTS first: whether each thread has a current context of its own.
#pragma once

#include <sched.h>
#include <unistd.h>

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

template <class T>
constexpr short CODE = sizeof(T) == 1   ? 'b'
                       : sizeof(T) == 2 ? 'h'
                       : sizeof(T) == 4 ? 'i'
                                        : 'q';

// That of Python's `struct`.
template <class T>
constexpr short code_of(const T*) {
  return T(0.5) != 0 ? (sizeof(T) == 4 ? 'f' : 'd') : T(-1) < 0 ? CODE<T> : CODE<T> - 'a' + 'A';
}

template <class T>
constexpr short code_of(T* const*) {
  return 'Q';
}

constexpr short TEXT = 's';

struct Argument : Operand {
  Argument(int x) : Argument((long long)x) {}
  Argument(unsigned x) : Argument((long long)x) {}
  Argument(long long x) { kind = INTEGER, element = width = 0, whole = x; }
  Argument(unsigned long long x) : Argument((long long)x) { element = 'Q'; }
  Argument(double x) { kind = FRACTION, element = width = 0, real = x; }
  Argument(const void* x) : Argument((long long)x) { kind = ADDRESS; }
  template <class T>
  Argument(const T* x) : Argument((const void*)x) {
    element = code_of(x);
  }
  // A stray offset stays an address, which nobody reads.
  Argument(const void* x, short code, long long bytes) : Argument(x) {
    if (whole >= LOWEST_ADDRESS) kind = ARRAY, element = code, size = bytes;
  }
};
static_assert(sizeof(Argument) == sizeof(Operand));

template <class T>
static inline Argument numbers(const T* first, int count) {
  return {first, code_of(first), count * (long long)sizeof(T)};
}

static inline Argument text(const char* first) {
  return {first, TEXT, size_t(first) >= LOWEST_ADDRESS ? (long long)strlen(first) : 0};
}

static Object *entry, *address_type, *none;

static Object* as_tuple(const Operand& given) {
  const Elements elements(given);
  Object* const tuple = PyTuple_New(elements.count);
  for (int k = 0; tuple && k < elements.count; k++)
    PyTuple_SetItem(tuple, k,
                    given.element == 'f' || given.element == 'd' ? PyFloat_FromDouble(elements[k])
                    : given.element == 'q'
                        ? PyLong_FromLongLong(load_unaligned<long long>(given.first, k))
                        : PyLong_FromLongLong(elements[k]));
  return tuple;
}

static Object* as_object(const Operand& given) {
  if (given.kind == Operand::FRACTION) return PyFloat_FromDouble(given.real);
  if (given.kind == Operand::INTEGER)
    return given.element ? PyLong_FromUnsignedLongLong(given.whole)
                         : PyLong_FromLongLong(given.whole);
  if (given.kind == Operand::ARRAY)
    return given.element == TEXT ? PyBytes_FromStringAndSize(given.first, given.size)
                                 : as_tuple(given);
  if (!given.whole) return Py_BuildValue("");
  Object* const number = PyLong_FromUnsignedLongLong(given.whole);
  Object* const address = number ? PyObject_Vectorcall(address_type, &number, 1, nullptr) : nullptr;
  return Py_DecRef(number), address;
}

// Python has one current context, and each thread here has its own.
static thread_local Core* own_core;
static const volatile CurrentCore* pythons;
static thread_local bool may_have_error;
static pthread_mutex_t one_at_a_time = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

// Most programs make all their calls from one thread, which then enters the core without a lock.
static volatile pthread_t sole_caller;
static volatile bool is_in_core, has_company;

// A second thread takes that right away, and gives the first one's writes ample time to show.
static void join_callers() {
  if (has_company || sole_caller == pthread_self()) return;
  if (__sync_bool_compare_and_swap(&sole_caller, 0, pthread_self())) return;
  __atomic_store_n(&sole_caller, pthread_t(-1), __ATOMIC_SEQ_CST);
  do usleep(1000);
  while (__atomic_load_n(&is_in_core, __ATOMIC_ACQUIRE));
  has_company = true;
}

static void bind_context(Core* core) { own_core = core, may_have_error = true; }

static inline bool is_in_block(const Core* core) { return *(const int*)core != NO_BLOCK; }

static void say_goodbye() {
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
      module ? PyObject_CallMethod(module, "connect", "Ki", bind_context, is_our_python) : nullptr;
  if (shared) {
    pythons = (const CurrentCore*)PyLong_AsUnsignedLongLongMask(shared);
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
    pthread_atfork(nullptr, nullptr, [] {
      one_at_a_time = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP, is_in_core = false;
    });
  });
  if (!has_python || !Py_IsInitialized()) return false;
  if (!is_connected) connect();
  return entry;
}

// A signal's handler that raises during one of our routines means its exception for the program.
// Python raises it again once the thread has left the library. Only the main thread has one.
static thread_local Object* programs_exception;
static thread_local int depth;  // in routines

static int raise_in_program(void*) {
  Object* const error = depth ? nullptr : programs_exception;
  if (!error) return 0;
  programs_exception = nullptr;
  return PyErr_Restore(PyObject_Type(error), error, PyException_GetTraceback(error)), -1;
}

// Returns what the routine gives when it fails.
static long long report_failure(const char* name) {
  Object *kind, *error, *traceback;
  PyErr_Fetch(&kind, &error, &traceback);
  PyErr_NormalizeException(&kind, &error, &traceback);
  if (traceback) PyException_SetTraceback(error, traceback);
  Object* const answer = PyObject_CallMethod(entry, "failed", "sO", name, error);
  PyErr_Clear();
  if (answer == error) {
    Py_DecRef(programs_exception), programs_exception = answer;
    return Py_DecRef(kind), Py_DecRef(error), Py_DecRef(traceback), 0;
  }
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
  join_callers();
  const InPython held;
  wait_for_turn(), depth++;
  const bool borrows = in_context && (!own_core || own_core != pythons->core);
  Object* const lender = borrows ? PyObject_CallMethod(entry, "borrow", nullptr) : nullptr;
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
  if (!--depth && programs_exception) Py_AddPendingCall(raise_in_program, nullptr);
  pthread_mutex_unlock(&one_at_a_time);
  return value;
}

// A call that touches only the thread's own context does not need that to be Python's current one.
static inline Outcome enter_core(const Call& call) {
  Core* const core = HAS_CONTEXTS ? own_core : pythons->core;
  const bool is_ready = core && (call.entry.flags & IS_LOCAL || core == pythons->core);
  return is_ready ? Gate(pythons->enter)(*core, call) : DECLINED;
}

// Inside a block a local call needs no turn, since no other thread then runs the batch; but the
// block's end, which has no operands, does.
__attribute__((noinline)) static Outcome enter_core_in_turn(const Call& call) {
  constexpr int TRIES = 64;
  const bool is_local = HAS_CONTEXTS && own_core && call.entry.flags & IS_LOCAL;
  if (is_local && call.count && is_in_block(own_core)) return enter_core(call);
  join_callers();
  for (int tries = is_local * TRIES; pthread_mutex_trylock(&one_at_a_time); sched_yield())
    if (!tries--) return DECLINED;
  const Outcome outcome = enter_core(call);
  return pthread_mutex_unlock(&one_at_a_time), outcome;
}

// C's door to the core. It takes no part of Python, not even its lock.
static inline Outcome try_native(const Call& call) {
  constexpr int MOST = 10;
  if (call.count > MOST || !Py_IsInitialized()) return DECLINED;
  const pthread_t self = pthread_self();
  if (sole_caller != self) return enter_core_in_turn(call);
  is_in_core = true;
  const Outcome outcome = sole_caller == self ? enter_core(call) : DECLINED;
  return __atomic_store_n(&is_in_core, false, __ATOMIC_RELEASE), outcome;
}

__attribute__((noinline)) static long long forward(Routine& routine, bool in_context,
                                                   const Argument* given, int count) {
  const Outcome outcome = routine.native ? try_native({*routine.native, given, count}) : DECLINED;
  return outcome >= 0 ? outcome : enter(routine, in_context, given, count);
}
