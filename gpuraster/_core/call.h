// The arguments of a call, as both doors give them to a native.
#pragma once

#include "outcomes.h"

#ifndef EXPORT
#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif
#endif

// A lower address is an offset that has lost its buffer.
constexpr long long LOWEST_ADDRESS = 1 << 16;
constexpr long long ENDLESS = 1ll << 62, MOST_INT = 0x7FFFFFFF;

// Like those of the state, a call's numbers are finite even as floats.
static inline double finite_number(double x) {
  constexpr double LARGEST = 3e38;
  return x > LARGEST ? LARGEST : x < -LARGEST ? -LARGEST : x == x ? x : 0;
}

static inline long long truncated(double x) {
  return x >= ENDLESS ? ENDLESS : x <= -ENDLESS ? -ENDLESS : (long long)x;
}

// Elements are known by their codes in Python's `struct`. Returns 0 for one that is not a number.
static inline int size_of_element(int code) {
  return code == 'f' || code == 'i' || code == 'I'   ? 4
         : code == 'd' || code == 'q' || code == 'Q' ? 8
         : code == 'h' || code == 'H'                ? 2
                                                     : code == 'b' || code == 'B' || code == '?';
}

template <class T>
static inline T load_unaligned(const void* first, long long place = 0) {
  T value;
  return __builtin_memcpy(&value, (const char*)first + place * sizeof value, sizeof value), value;
}

static inline double element_at(const void* first, int code, long long place) {
  switch (code) {
    case 'f':
      return load_unaligned<float>(first, place);
    case 'd':
      return load_unaligned<double>(first, place);
    case 'i':
      return load_unaligned<int>(first, place);
    case 'I':
      return load_unaligned<unsigned>(first, place);
    case 'q':
      return load_unaligned<long long>(first, place);
    case 'Q':
      return load_unaligned<unsigned long long>(first, place);
    case 'h':
      return load_unaligned<short>(first, place);
    case 'H':
      return load_unaligned<unsigned short>(first, place);
    case 'b':
      return load_unaligned<signed char>(first, place);
    default:
      return load_unaligned<unsigned char>(first, place);
  }
}

struct Operand {
  // An ADDRESS has no known end, and without an element it points to the routine's own type. An
  // ARRAY has a size. A SEQUENCE is doubles that a door or a tape has copied.
  enum Kind { INTEGER, FRACTION, ADDRESS, ARRAY, SEQUENCE } kind;
  short element;
  short width;     // of its rows; or 0, if it is flat
  long long size;  // in bytes
  union {
    long long whole;
    double real;
    const char* first;
  };

  bool is_number() const { return kind <= FRACTION; }
  double number() const { return kind == INTEGER ? whole : finite_number(real); }
  bool is_null() const { return kind == ADDRESS && !first; }

  // How many bytes may be read from `first`.
  long long readable() const {
    return kind == ADDRESS ? ENDLESS * (whole >= LOWEST_ADDRESS) : is_number() ? 0 : size;
  }
};

// The numbers that an address, an array or a sequence has.
struct Elements {
  const char* first;
  int code;
  long long count;

  Elements(const Operand& given, int own_code = 0)
      : first(given.first), code(given.element ? given.element : own_code) {
    const int size = size_of_element(code);
    count = size ? given.readable() >> __builtin_ctz(size) : 0;
  }

  double operator[](long long place) const { return element_at(first, code, place); }

  template <class Visit>
  void for_each(Visit visit) const {
    for (long long k = 0; k < count; k++)
      visit(k, code == 'f' ? load_unaligned<float>(first, k) : (*this)[k]);
  }
};

struct Call {
  const Entry& entry;
  const Operand* operands;
  int count;

  const Operand& operator[](int place) const { return operands[place]; }

  // Whether there are just so many operands, of which the first few are integers.
  bool has(int all, int integers) const {
    bool are_right = count == all;
    for (int k = 0; are_right && k < integers; k++)
      are_right = operands[k].kind == Operand::INTEGER;
    return are_right;
  }
};

using Outcome = long long;
using Native = Outcome (*)(Core&, const Call&);

using Gate = Outcome (*)(Core&, const Call&);
