// Some invocations of a stage, as its instructions see them, whether interpreted or compiled.
#pragma once

#include "operations.h"
#include "records.h"

// The CPU takes a whole bunch through each instruction, which spreads the cost of decoding it.
constexpr int VECTORS = LANES > 1 ? BUNCH / LANES : 1;

struct Invocations {
  const Shading* shading;
  UInt* registers;
  int vectors;           // that are in use
  unsigned first, last;  // their numbers, in a geometry shader; spare lanes repeat the last
  void (*sampler)(const ShaderTexture*, unsigned, UInt*, int, int);  // for the CPU's compiled code

  MEMBER UInt& word(int number, int vector) const { return registers[number * VECTORS + vector]; }
  MEMBER unsigned uniform(unsigned number) const { return shading->table[number]; }

  MEMBER UInt uniforms(UInt places, unsigned start) const {
    return gather_changing(shading->table + start, (Int)places);
  }

  MEMBER UInt numbers(int vector) const {
    return lesser(first + vector * LANES + (UInt)lane_numbers(), splat(last));
  }

  // Each invocation has room for its vertices and one more.
  MEMBER void put(int vector, UInt vertex, UInt value, unsigned place) const {
    const Routines& routines = *shading->routines;
    const UInt record = numbers(vector) * (routines.max_vertices + 1) + vertex;
    scatter(shading->records[1] + place, (Int)(record * routines.record_words[1]), value);
  }

  // For `count` vectors side by side, whose registers are `step` apart.
  MEMBER void sample(unsigned detail, UInt* words, int step, int count) const;
};
