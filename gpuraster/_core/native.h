// What all natives use.
#pragma once

#include "call.h"
#include "records.h"

#define NATIVE(name) EXPORT Outcome name(Core& core, const Call& call)

static inline Outcome blame(Core& core, Outcome outcome, int operand) {
  return core.fault_place = operand, outcome;
}

// Whether an operand is from 0 to `most`. If not, the native returns OUT_OF_RANGE.
static inline bool is_within(Core& core, const Call& call, int operand, long long most) {
  if (call[operand].whole >= 0 && call[operand].whole <= most) return true;
  return core.fault_place = operand, core.fault = most, false;
}
