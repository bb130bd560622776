// The routines of IRIS GL that do more in C than pass a call on.
#pragma once
#include <math.h>
#include <stdarg.h>

constexpr bool HAS_CONTEXTS = false;  // it has one current window, which all threads share
#include "bridge.h"

// Each of a menu's %F, %f, %m and %n takes an argument: a number, or a function's address.
static long long extend_menu(Routine& routine, int menu, const char* entries, va_list more) {
  long long found[256];
  int count = 0;
  for (const char* at = entries; at && count < 256 && (at = strchr(at, '%')) && at[1]; at += 2)
    if (strchr("Ffmn", at[1]))
      found[count++] = at[1] == 'm' ? va_arg(more, int) : va_arg(more, long);
  const Argument given[] = {menu, text(entries), numbers(found, count)};
  return enter(routine, false, given, 3);
}

EXPORT long defpup(const char* entries, ...) {
  static Routine routine = {"defpup"};
  va_list more;
  va_start(more, entries);
  const long menu = extend_menu(routine, 0, entries, more);
  va_end(more);
  return menu;
}

EXPORT void addtopup(int menu, const char* entries, ...) {
  static Routine routine = {"addtopup"};
  va_list more;
  va_start(more, entries);
  extend_menu(routine, menu, entries, more);
  va_end(more);
}

EXPORT void callfunc(void* function, int count, ...) {
  static Routine routine = {"callfunc"};
  long long found[32];
  va_list more;
  va_start(more, count);
  for (int i = 0; i < count && i < 32; i++) found[i] = va_arg(more, long);
  va_end(more);
  const Argument given[] = {function, count, numbers(found, count < 0 || count > 32 ? 0 : count)};
  enter(routine, false, given, 3);
}

EXPORT void gl_sincos(int tenths, float* sine, float* cosine) {
  const double angle = short(tenths) * (M_PI / 1800);
  if (sine) *sine = sin(angle);
  if (cosine) *cosine = cos(angle);
}

EXPORT int __wrap_rand() { return rand() & 32767; }
