// The routines of OpenGL that do more in C than pass a call on.
#pragma once

constexpr bool HAS_CONTEXTS = true;
#include "bridge.h"

// Many programs ask after every call, and the answer is nearly always known here.
EXPORT unsigned glGetError() {
  static Routine routine = {"glGetError"};
  const bool is_misplaced = own_core && Py_IsInitialized() && is_in_block(own_core);
  if (!may_have_error && !is_misplaced) return 0;
  may_have_error = is_misplaced;
  return enter(routine, true, nullptr, 0);
}

static Routine REPORT_ABSENT = {"report_absent"};

__attribute__((noinline, cold)) static long long report_absent(const char* name) {
  const Argument given = text(name);
  return enter(REPORT_ABSENT, own_core, &given, 1);
}

// A routine that we lack. The loader binds a program's references to the first version that a
// library defines, while dlsym passes over a version that is not the default. So a program that
// names the routine starts, and one that looks for it can tell that it is not there.
#define ABSENT(name)                                                \
  EXPORT long long absent_##name() { return report_absent(#name); } \
  __asm__(".symver absent_" #name "," #name "@ABSENT");

static void* find_routine(const char* name) {
  auto compare = [](const void* wanted, const void* routine) {
    return strcmp((const char*)wanted, ((const Routine*)routine)->name);
  };
  const void* found =
      name ? bsearch(name, ROUTINES, ROUTINE_COUNT, sizeof(Routine), compare) : nullptr;
  return found ? (void*)((const Routine*)found)->address : nullptr;
}

EXPORT void* eglGetProcAddress(const char* name);

static void* find_address(const char* name) {
  return name && strstr(name, "GetProcAddress") ? (void*)eglGetProcAddress : find_routine(name);
}

EXPORT void* eglGetProcAddress(const char* name) { return find_address(name); }
EXPORT void* glXGetProcAddress(const char* name) { return find_address(name); }
EXPORT void* glXGetProcAddressARB(const char* name) { return find_address(name); }
EXPORT void* OSMesaGetProcAddress(const char* name) { return find_address(name); }
