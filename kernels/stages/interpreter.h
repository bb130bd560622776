// Runs a routine's instructions. A program that stays in use is compiled instead, to the same
// effect.
#pragma once

#include "invocations.h"
#include "lookup.h"

// `keep(vector, value)` takes the result of an instruction that has one.
template <class Keep>
DEVICE void compute(const Invocations& run, const Instruction& instruction, Keep keep) {
  UInt spare[3];
  const UInt* from[3];
  int steps[3];
  UNROLL for (int k = 0; k < 3; k++) {
    const unsigned number = instruction.operands[k] >> 1;
    steps[k] = instruction.operands[k] & 1;
    if (LANES == 1) {
      spare[k] = steps[k] ? run.word(number, 0) : splat(run.uniform(number));
    } else {
      spare[k] = splat(run.uniform(steps[k] ? 0 : number));
      from[k] = steps[k] ? &run.word(number, 0) : spare + k;
    }
  }
  auto operand = [&](int k, int vector)
                     INLINE { return LANES == 1 ? spare[k] : from[k][vector * steps[k]]; };
  const int vectors = LANES == 1 ? 1 : run.vectors;
  switch (instruction.operation) {
#define CASE(OPERATION)                                                         \
  case OPERATION:                                                               \
    for (int i = 0; i < vectors; i++)                                           \
      keep(i, operate<OPERATION>(operand(0, i), operand(1, i), operand(2, i))); \
    break;
    FOR_EACH_OPERATION(CASE)
#undef CASE
    case DO_LOAD:
      for (int i = 0; i < vectors; i++) keep(i, run.uniforms(operand(0, i), instruction.detail));
      break;
    case DO_FETCH:
      for (int i = 0; i < vectors; i++) keep(i, run.fetch(i, operand(0, i), instruction.detail));
      break;
    case DO_STORE:
      for (int i = 0; i < vectors; i++)
        run.store(i, operand(0, i), operand(1, i), instruction.detail);
      break;
    case DO_ZERO:
      for (int i = 0; i < vectors; i++) run.zero(i, instruction.detail);
      break;
    case DO_PUT:
      for (int i = 0; i < vectors; i++)
        run.put(i, operand(0, i), operand(1, i), instruction.detail);
  }
}

DEVICE bool holds_anywhere(const Invocations& run, unsigned operand) {
  if (!(operand & 1)) return run.uniform(operand >> 1);
  UInt any = run.word(operand >> 1, 0);
  for (int i = 1; LANES > 1 && i < run.vectors; i++) any |= run.word(operand >> 1, i);
  return any_lane(any != 0);
}

DEVICE void interpret(const Invocations& run, const Routine& routine) {
  NO_UNROLL for (int place = 0, since_poll = 0; place < routine.length;) {
    const Instruction& instruction = routine.instructions[place++];
    if (instruction.operation == DO_SKIP || instruction.operation == DO_REPEAT) {
      const bool holds = holds_anywhere(run, instruction.operands[0]);
      if (instruction.operation == DO_SKIP
              ? !holds
              : holds && run.may_repeat(since_poll, place - instruction.detail))
        place = instruction.detail;
    } else if (instruction.operation == DO_SAMPLE) {
      run.sample(instruction.detail, &run.word(0, 0), VECTORS, run.vectors);
    } else {
      UInt* const result = &run.word(instruction.result, 0);
      compute(run, instruction, [&](int i, UInt value) INLINE { result[i] = value; });
    }
  }
}

// Extends a draw's table by all that follows from its uniforms.
DEVICE void run_prelude(const Shading& shading) {
  const Routine& routine = shading.routines->stages[PRELUDE];
  NO_UNROLL for (int place = 0; place < routine.length; place++) {
    const Instruction& instruction = routine.instructions[place];
    compute({&shading, {}, 1}, instruction, [&](int, UInt value) INLINE {
      shading.table[instruction.result] = lane((Int)value, 0);
    });
  }
}
