// Some invocations of a stage, as its instructions see them, whether interpreted or compiled.
#pragma once

#include "operations.h"
#include "records.h"

// The CPU takes a whole bunch through each instruction, which spreads the cost of decoding it.
constexpr int VECTORS = LANES > 1 ? BUNCH / LANES : 1;

// What a thread has for running shaders.
struct Worker {
  UInt* registers;
  // The private memory. The same word of all the invocations that run together lies side by side.
  unsigned* memory;
  int stride;            // from one word of an invocation to its next
  const int* interrupt;  // on the CPU, a flag that Ctrl-C raises; or null
};

struct Invocations {
  const Shading* shading;
  Worker worker;
  int vectors;           // that are in use
  unsigned first, last;  // their numbers, in a geometry shader; spare lanes repeat the last
  void (*sampler)(const ShaderTexture*, unsigned, UInt*, int, int);  // for the CPU's compiled code

  MEMBER UInt& word(int number, int vector) const {
    return worker.registers[number * VECTORS + vector];
  }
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

  MEMBER Int private_place(int vector, UInt index, unsigned start) const {
    return (Int)(index + start) * worker.stride + vector * LANES + lane_numbers();
  }

  MEMBER UInt fetch(int vector, UInt index, unsigned start) const {
    return gather_changing(worker.memory, private_place(vector, index, start));
  }

  MEMBER void store(int vector, UInt index, UInt value, unsigned start) const {
    scatter(worker.memory, private_place(vector, index, start), value);
  }

  MEMBER void zero(int vector, unsigned count) const {
    NO_UNROLL for (unsigned k = 0; k < count; k++) *
        (UInt*)(worker.memory + lane(private_place(vector, UInt{}, k), 0)) = UInt{};
  }

  // Counts a turn of a loop of so many instructions. Once it has said no, it says so again, and the
  // invocations' results mean nothing.
  MEMBER bool may_repeat(int& since_poll, int length) const {
    if ((since_poll += length) < POLL_INSTRUCTIONS) return true;
    if (is_cancelled()) return since_poll = POLL_INSTRUCTIONS, false;
    return since_poll = 0, true;
  }

  MEMBER bool is_cancelled() const;

  // For `count` vectors side by side, whose registers are `step` apart.
  MEMBER void sample(unsigned detail, UInt* words, int step, int count) const;
};
