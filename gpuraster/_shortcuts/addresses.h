// Reads the short array that a call from C ends with, as the driver's _pointers.py does.
#pragma once

#include "shortcut.h"

// It is given the routine, the place of the argument that the length follows from, and the lengths
// for that argument's values.
SHORTCUT(call_with_floats) {
  constexpr Size MOST_ARGUMENTS = 4, MOST_NUMBERS = 4;
  const float* const given = call.count ? (const float*)address_in(call[call.count - 1]) : nullptr;
  const Ref source = call[call.option(1)], known = call.given(2)[source];
  if (!given || call.count > MOST_ARGUMENTS || source.whole() >> 31) return {};
  const Whole length = known ? known.whole() : 1;
  if (length < 1 || length > MOST_NUMBERS) return {};
  double numbers[MOST_NUMBERS];
  for (int k = 0; k < length; k++) numbers[k] = given[k];
  Ref arguments[MOST_ARGUMENTS];
  for (Size k = 0; k < call.count; k++)
    arguments[k] = k + 1 < call.count ? call[k] : floats(numbers, length);
  return call.given(0).call((Object* const*)arguments, call.count) ? DONE : Ref();
}
