// What all natives use.
#pragma once

#include "call.h"
#include "records.h"

#define NATIVE(name) EXPORT Outcome name(Core& core, const Call& call)
// One that programs call for each vertex has all that it uses inlined.
#define FLAT_NATIVE(name) EXPORT __attribute__((flatten)) Outcome name(Core& core, const Call& call)

template <class T>
static inline T least(T a, T b) {
  return b < a ? b : a;
}

template <class T>
static inline T most(T a, T b) {
  return a < b ? b : a;
}

template <class To, class From>
static inline void copy_numbers(To* to, const From* from, int count) {
  for (int k = 0; k < count; k++) to[k] = from[k];
}

// Whether the operands are just so many numbers.
static inline bool read_all(const Call& call, double* numbers, int count) {
  bool are_numbers = call.count == count;
  for (int k = 0; are_numbers && k < count; k++)
    if ((are_numbers = call[k].is_number())) numbers[k] = call[k].number();
  return are_numbers;
}

// They may also come as one array. Unlike other numbers, these need not be finite.
static inline bool read_vector(const Call& call, double* numbers, int count) {
  if (call.count == 1 && !call[0].is_number()) {
    const Elements elements(call[0]);
    if (elements.count != count || call[0].width) return false;
    return elements.for_each([&](long long k, double x) { numbers[k] = x; }), true;
  }
  bool are_numbers = call.count == count;
  for (int k = 0; are_numbers && k < count; k++) {
    are_numbers = call[k].is_number();
    numbers[k] = call[k].kind == Operand::INTEGER ? call[k].whole : call[k].real;
  }
  return are_numbers;
}

// Of a record that Python names by its address.
template <class T>
static inline T& record_in(const Operand& operand) {
  return *(T*)operand.whole;
}

static inline Outcome blame(Core& core, Outcome outcome, int operand) {
  return core.fault_place = operand, outcome;
}

// Whether an operand is from 0 to `most`. If not, the native returns OUT_OF_RANGE.
static inline bool is_within(Core& core, const Call& call, int operand, long long most) {
  if (call[operand].whole >= 0 && call[operand].whole <= most) return true;
  return core.fault_place = operand, core.fault = most, false;
}
