// Typed values in untyped registers, and the means to make an operation from a function of them.
#pragma once

#include <type_traits>
#include <utility>

#include "machine.h"

template <class T>
inline T from_bits(u64 bits) {
  if constexpr (std::is_same_v<T, bool>) {
    return bits & 1;
  } else if constexpr (std::is_same_v<T, float>) {
    return __builtin_bit_cast(float, (u32)bits);
  } else if constexpr (std::is_same_v<T, double>) {
    return __builtin_bit_cast(double, bits);
  } else {
    return (T)bits;
  }
}

// A signed value is extended, as PTX does when it goes into a wider register.
template <class T>
inline u64 to_bits(T value) {
  if constexpr (std::is_same_v<T, float>) {
    return __builtin_bit_cast(u32, value);
  } else if constexpr (std::is_same_v<T, double>) {
    return __builtin_bit_cast(u64, value);
  } else {
    return (u64)value;
  }
}

template <class Visit>
inline void for_lanes(Lanes lanes, Visit visit) {
  for (; lanes; lanes &= lanes - 1) visit(__builtin_ctz(lanes));
}

template <class Function, class Result, class... Arguments, size_t... I>
inline void apply_to_lanes(Warp& warp, const Instruction& instruction, Lanes lanes,
                           std::index_sequence<I...>) {
  u64* result = warp.operand(instruction, 0);
  const u64* inputs[] = {warp.operand(instruction, 1 + I)...};
  auto compute = [&](int lane) {
    result[lane] = to_bits<Result>(Function()(from_bits<Arguments>(inputs[I][lane])...));
  };
  if (lanes != ~0u) return for_lanes(lanes, compute);
#pragma GCC ivdep
  for (int lane = 0; lane < 32; lane++) compute(lane);
}

template <class Function, class Result, class... Arguments>
Operation operation_of(Result (Function::*)(Arguments...) const) {
  return {[](Warp& warp, const Instruction& instruction, Lanes lanes) {
            apply_to_lanes<Function, Result, Arguments...>(warp, instruction, lanes,
                                                           std::index_sequence_for<Arguments...>());
          },
          1 + sizeof...(Arguments)};
}

// The operation `result = function(inputs...)`, in each active lane.
template <class Function>
Operation lanewise(Function) {
  return operation_of(&Function::operator());
}
