// The instructions that compute within a thread.
#pragma once

#include <cmath>
#include <limits>

#include "registers.h"

template <class T>
void add_comparisons(Operations& table, const std::string& type) {
  auto add = [&](const char* name, auto test) { table["setp." + (name + type)] = lanewise(test); };
  add("eq", [](T a, T b) { return a == b; });
  add("ne", [](T a, T b) { return a < b || a > b; });
  add("lt", [](T a, T b) { return a < b; });
  add("le", [](T a, T b) { return a <= b; });
  add("gt", [](T a, T b) { return a > b; });
  add("ge", [](T a, T b) { return a >= b; });
  if constexpr (std::is_floating_point_v<T>) {
    add("equ", [](T a, T b) { return !(a < b || a > b); });
    add("neu", [](T a, T b) { return a != b; });
    add("ltu", [](T a, T b) { return !(a >= b); });
    add("leu", [](T a, T b) { return !(a > b); });
    add("gtu", [](T a, T b) { return !(a <= b); });
    add("geu", [](T a, T b) { return !(a < b); });
    add("nan", [](T a, T b) { return a != a || b != b; });
    add("num", [](T a, T b) { return a == a && b == b; });
  }
  table["mov" + type] = lanewise([](T a) { return a; });
  table["selp" + type] = lanewise([](T a, T b, bool first) { return first ? a : b; });
}

template <class T>
void add_bitwise(Operations& table, const std::string& type) {
  table["and" + type] = lanewise([](T a, T b) -> T { return a & b; });
  table["or" + type] = lanewise([](T a, T b) -> T { return a | b; });
  table["xor" + type] = lanewise([](T a, T b) -> T { return a ^ b; });
  table["not" + type] = lanewise([](T a) -> T { return a ^ T(~0ull); });
  table["mov" + type] = lanewise([](T a) { return a; });
}

template <class T>
void add_bits(Operations& table, const std::string& type) {
  static constexpr u32 WIDTH = 8 * sizeof(T);
  add_bitwise<T>(table, type);
  table["selp" + type] = lanewise([](T a, T b, bool first) { return first ? a : b; });
  table["setp.eq" + type] = lanewise([](T a, T b) { return a == b; });
  table["setp.ne" + type] = lanewise([](T a, T b) { return a != b; });
  table["shl" + type] = lanewise([](T a, u32 n) -> T { return n < WIDTH ? (u64)a << n : 0; });
  table["popc" + type] = lanewise([](T a) -> u32 { return __builtin_popcountll(a); });
  table["clz" + type] =
      lanewise([](T a) -> u32 { return a ? __builtin_clzll(a) - (64 - WIDTH) : WIDTH; });
  table["brev" + type] = lanewise([](T a) {
    T reversed = 0;
    for (; a; a &= a - 1) reversed |= T(1) << (WIDTH - 1 - __builtin_ctzll(a));
    return reversed;
  });
  table["bfi" + type] = lanewise([](T field, T into, u8 at, u8 length) -> T {
    if (at >= WIDTH) return into;
    u64 mask = (length < 64 ? (1ull << length) - 1 : ~0ull) << at;
    return (into & ~mask) | ((u64)field << at & mask);
  });
}

template <class T, class Wide>
void add_integer(Operations& table, const std::string& type) {
  static constexpr u32 WIDTH = 8 * sizeof(T);
  add_comparisons<T>(table, type);
  table["add" + type] = lanewise([](T a, T b) -> T { return a + b; });
  table["sub" + type] = lanewise([](T a, T b) -> T { return a - b; });
  table["mul.lo" + type] = lanewise([](T a, T b) -> T { return a * b; });
  table["mul.hi" + type] = lanewise([](T a, T b) -> T { return (Wide)a * b >> WIDTH; });
  table["mad.lo" + type] = lanewise([](T a, T b, T c) -> T { return a * b + c; });
  table["div" + type] = lanewise([](T a, T b) -> T { return b ? (Wide)a / b : -1; });
  table["rem" + type] = lanewise([](T a, T b) -> T { return b ? (Wide)a % b : -1; });
  table["min" + type] = lanewise([](T a, T b) { return std::min(a, b); });
  table["max" + type] = lanewise([](T a, T b) { return std::max(a, b); });
  table["shr" + type] = lanewise([](T a, u32 n) -> T {
    return n < WIDTH ? a >> n : a < 0 ? -1 : 0;
  });
  table["bfe" + type] = lanewise([](T a, u8 at, u8 length) -> T {
    if (!length || at >= WIDTH) return length && a < 0 ? -1 : 0;
    u32 kept = std::min<u32>(length, WIDTH - at);
    return (T)((u64)a << (WIDTH - at - kept)) >> (WIDTH - kept);
  });
  if constexpr (WIDTH < 64) {
    table["mul.wide" + type] = lanewise([](T a, T b) -> Wide { return (Wide)a * b; });
    table["mad.wide" + type] = lanewise([](T a, T b, Wide c) -> Wide { return (Wide)a * b + c; });
  }
  if constexpr (std::is_signed_v<T>) {
    table["neg" + type] = lanewise([](T a) -> T { return -a; });
    table["abs" + type] = lanewise([](T a) -> T { return a < 0 ? -a : a; });
  } else {
    table["bfind" + type] = lanewise([](T a) -> u32 { return a ? 63 - __builtin_clzll(a) : -1; });
    table["bfind.shiftamt" + type] =
        lanewise([](T a) -> u32 { return a ? __builtin_clzll(a) - (64 - WIDTH) : -1; });
  }
}

// A NaN gives the other operand, and -0 is less than 0.
template <class T>
inline bool first_is_min(T a, T b) {
  return b != b || a < b || (a == b && std::signbit(a));
}

template <class T>
inline bool first_is_max(T a, T b) {
  return b != b || a > b || (a == b && std::signbit(b));
}

template <class T>
void add_float(Operations& table, const std::string& type) {
  add_comparisons<T>(table, type);
  for (const char* rounding : {"", ".rn"}) {
    table["add" + (rounding + type)] = lanewise([](T a, T b) { return a + b; });
    table["sub" + (rounding + type)] = lanewise([](T a, T b) { return a - b; });
    table["mul" + (rounding + type)] = lanewise([](T a, T b) { return a * b; });
  }
  table["fma.rn" + type] = lanewise([](T a, T b, T c) { return std::fma(a, b, c); });
  table["div.rn" + type] = lanewise([](T a, T b) { return a / b; });
  table["rcp.rn" + type] = lanewise([](T a) { return 1 / a; });
  table["sqrt.rn" + type] = lanewise([](T a) { return std::sqrt(a); });
  table["neg" + type] = lanewise([](T a) { return -a; });
  table["abs" + type] = lanewise([](T a) { return std::abs(a); });
  table["min" + type] = lanewise([](T a, T b) { return first_is_min(a, b) ? a : b; });
  table["max" + type] = lanewise([](T a, T b) { return first_is_max(a, b) ? a : b; });
  table["copysign" + type] = lanewise([](T sign, T a) { return std::copysign(a, sign); });
  table["cvt.sat" + type + type] = lanewise([](T a) -> T { return a > 0 ? std::min<T>(a, 1) : 0; });
}

// Floats become integers by saturating, with 0 for a NaN.
template <class To, class From>
inline To saturated(From x) {
  using Limits = std::numeric_limits<To>;
  if constexpr (std::is_floating_point_v<To>) return x;
  if (x != x) return 0;
  return x <= (From)Limits::min()   ? Limits::min()
         : x >= (From)Limits::max() ? Limits::max()
                                    : (To)x;
}

template <class To, class From>
void add_conversion(Operations& table, const std::string& types) {
  constexpr bool FROM_FLOAT = std::is_floating_point_v<From>,
                 TO_FLOAT = std::is_floating_point_v<To>;
  if constexpr (FROM_FLOAT && (!TO_FLOAT || std::is_same_v<To, From>)) {
    table["cvt.rni" + types] = lanewise([](From a) { return saturated<To>(std::nearbyint(a)); });
    table["cvt.rzi" + types] = lanewise([](From a) { return saturated<To>(std::trunc(a)); });
    table["cvt.rmi" + types] = lanewise([](From a) { return saturated<To>(std::floor(a)); });
    table["cvt.rpi" + types] = lanewise([](From a) { return saturated<To>(std::ceil(a)); });
  } else {
    bool rounds = TO_FLOAT && (!FROM_FLOAT || sizeof(To) < sizeof(From));
    table[(rounds ? "cvt.rn" : "cvt") + types] = lanewise([](From a) { return (To)a; });
  }
}

template <class Visit>
void for_types(Visit visit) {
  visit(u8(), ".u8"), visit(u16(), ".u16"), visit(u32(), ".u32"), visit(u64(), ".u64");
  visit(int8_t(), ".s8"), visit(int16_t(), ".s16"), visit(int32_t(), ".s32"),
      visit(int64_t(), ".s64");
  visit(float(), ".f32"), visit(double(), ".f64");
}

template <class Half>
void add_halves(Operations& table, const std::string& type) {
  static constexpr int WIDTH = 8 * sizeof(Half);
  table["mov" + type + ":pack2"] =
      lanewise([](Half low, Half high) { return low | (u64)high << WIDTH; });
  auto unpack = [](Warp& warp, const Instruction& instruction, Lanes lanes) {
    for_lanes(lanes, [&](int lane) {
      u64 whole = warp.operand(instruction, 2)[lane];
      warp.operand(instruction, 0)[lane] = (Half)whole;
      warp.operand(instruction, 1)[lane] = (Half)(whole >> WIDTH);
    });
  };
  table["mov" + type + ":unpack2"] = {unpack, 3};
}

inline void add_byte_operations(Operations& table) {
  table["prmt.b32"] = lanewise([](u32 low, u32 high, u32 selectors) {
    u32 result = 0;
    for (int i = 0; i < 4; i++, selectors >>= 4) {
      u8 byte = ((u64)high << 32 | low) >> 8 * (selectors & 7);
      result |= u32(selectors & 8 ? (byte & 128 ? 255 : 0) : byte) << 8 * i;
    }
    return result;
  });
  table["dp2a.lo.u32.u32"] = lanewise([](u32 halves, u32 bytes, u32 sum) -> u32 {
    return sum + (halves & 0xFFFF) * (bytes & 255) + (halves >> 16) * (bytes >> 8 & 255);
  });
  table["shf.l.wrap.b32"] = lanewise(
      [](u32 low, u32 high, u32 n) -> u32 { return ((u64)high << 32 | low) << n % 32 >> 32; });
  table["shf.r.wrap.b32"] =
      lanewise([](u32 low, u32 high, u32 n) -> u32 { return ((u64)high << 32 | low) >> n % 32; });
}

// CuPy builds its own kernels with denormals flushed to zero. Each single-precision operation
// gets that twin, which runs with the processor's flush flags set.
inline void add_flushing_twins(Operations& table) {
  static const Operations exact = table;
  for (const auto& [name, operation] : exact) {
    size_t types = name.rfind('.', name.rfind("cvt", 0) == 0 ? name.rfind('.') - 1 : name.size());
    if (name.find(".f32") == name.npos || name.find(".sat") != name.npos) continue;
    auto run = [](Warp& warp, const Instruction& instruction, Lanes lanes) {
      constexpr u32 FLUSH_FLAGS = 0x8040;
      const u32 flags = __builtin_ia32_stmxcsr();
      __builtin_ia32_ldmxcsr(flags | FLUSH_FLAGS);
      ((const Operation*)instruction.operation.detail)->run(warp, instruction, lanes);
      __builtin_ia32_ldmxcsr(flags);
    };
    table[name.substr(0, types) + ".ftz" + name.substr(types)] = {run, operation.operands,
                                                                  Flow::PLAIN, (u64)&operation};
  }
}

inline void add_arithmetic(Operations& table) {
  add_bitwise<bool>(table, ".pred");
  add_bits<u16>(table, ".b16"), add_bits<u32>(table, ".b32"), add_bits<u64>(table, ".b64");
  add_integer<u16, u32>(table, ".u16"), add_integer<int16_t, int32_t>(table, ".s16");
  add_integer<u32, u64>(table, ".u32"), add_integer<int32_t, int64_t>(table, ".s32");
  add_integer<u64, unsigned __int128>(table, ".u64"), add_integer<int64_t, __int128>(table, ".s64");
  add_float<float>(table, ".f32"), add_float<double>(table, ".f64");
  add_halves<u16>(table, ".b32"), add_halves<u32>(table, ".b64");
  add_byte_operations(table);
  for_types([&](auto to, std::string to_name) {
    for_types([&](auto from, const char* from_name) {
      add_conversion<decltype(to), decltype(from)>(table, to_name + from_name);
    });
  });
  add_flushing_twins(table);
}
