// The operations that shaders are made of. Each gives the same bits on every device, for any
// operands, save that a NaN may have any bits.
#pragma once

#include "../shared/shaders.h"
#include "formats.h"

// clang-format off
#define FOR_EACH_OPERATION(F)                                                                      \
  F(DO_FADD) F(DO_FSUB) F(DO_FMUL) F(DO_FDIV) F(DO_FMAD) F(DO_SQRT) F(DO_FMIN) F(DO_FMAX)          \
  F(DO_FLOOR) F(DO_ROUND) F(DO_EXP2) F(DO_LOG2) F(DO_SIN) F(DO_COS) F(DO_FLT) F(DO_FLE)            \
  F(DO_FEQ) F(DO_FTOI) F(DO_FTOU) F(DO_ITOF) F(DO_UTOF) F(DO_IADD) F(DO_ISUB) F(DO_IMUL)           \
  F(DO_IDIV) F(DO_UDIV) F(DO_IMIN) F(DO_IMAX) F(DO_UMIN) F(DO_UMAX) F(DO_ILT) F(DO_ULT)            \
  F(DO_IEQ) F(DO_SHL) F(DO_SAR) F(DO_SHR) F(DO_AND) F(DO_OR) F(DO_XOR) F(DO_SELECT) F(DO_MOVE)
// clang-format on

DEVICE Float infinity() { return as_float(splat(0x7F800000u)); }
DEVICE UInt as_boolean(Mask mask) { return choose(mask, splat(~0u), splat(0u)); }

DEVICE Float unsigned_to_float(UInt x) {
  return mad(to_float((Int)(x >> 16)), splat(65536.0f), to_float((Int)(x & 0xFFFFu)));
}

// Towards zero, and held within the range. A NaN gives 0.
DEVICE Int truncated(Float x) {
  const Float size = choose(x == x, lesser(abs_of(x), splat(0x1p31f - 128)), splat(0.0f));
  const Int whole = to_int(size);
  return choose(x <= -0x1p31f, splat(int(0x80000000u)), choose(x < 0.0f, -whole, whole));
}

// To within two units. Results below 2^-100 are 0, so that few products of them are denormal.
DEVICE Float exact_exp2(Float x) {
  const Float held = clamp(x, splat(-100.0f), splat(128.0f));
  const Int whole = nearest(held);
  const float terms[6] = {1.33988744e-3f, 9.61843736e-3f, 5.55033247e-2f,
                          0.240226479f,   0.693147203f,   1.0f};
  Float sum = splat(1.53533619e-4f);
  UNROLL for (int i = 0; i < 6; i++) sum = mad(sum, held - to_float(whole), splat(terms[i]));
  const Float result = (sum + sum) * as_float((UInt)(whole + 126) << 23);
  return choose(x >= -100.0f, result, choose(x == x, splat(0.0f), x));
}

DEVICE Float exact_log2(Float x) {
  const Float beyond =
      choose(x == 0.0f, -infinity(), choose(x > 0.0f, x, as_float(splat(0x7FC00000u))));
  return choose((x > 0.0f) & (x < infinity()), log2_of(x), beyond);
}

// The sine of x plus so many quarter turns, by Cephes' reduction and polynomials.
DEVICE Float sine(Float x, int quarters) {
  const Int turn = nearest(clamp(x * 0.636619772f, splat(-0x1p22f), splat(0x1p22f)));
  const Float count = to_float(turn);
  Float t = mad(count, splat(-1.57079637f), x);
  t = clamp(mad(count, splat(4.37113883e-8f), t), splat(-1.0f), splat(1.0f));
  const Float z = t * t;
  const Float odd = mad(
      mad(mad(splat(-1.9515296e-4f), z, splat(8.3321609e-3f)), z, splat(-0.16666655f)) * z, t, t);
  const Float even =
      mad(mad(mad(mad(splat(2.4433157e-5f), z, splat(-1.3887316e-3f)), z, splat(4.1666646e-2f)), z,
              splat(-0.5f)),
          z, splat(1.0f));
  const UInt quarter = (UInt)(turn + quarters);
  return as_float(bits_of(choose((quarter & 1u) != 0, even, odd)) ^ (quarter & 2u) << 30);
}

// All ones, for a division by zero.
DEVICE UInt quotient(UInt a, UInt b) {
  return a / choose(b == 0, splat(1u), b) | as_boolean(b == 0);
}

template <int OPERATION>
DEVICE UInt operate(UInt a, UInt b = UInt{}, UInt c = UInt{}) {
  const Float x = as_float(a), y = as_float(b);
  const Int i = (Int)a, j = (Int)b;
  // clang-format off
  switch (OPERATION) {
    case DO_FADD: return bits_of(x + y);
    case DO_FSUB: return bits_of(x - y);
    case DO_FMUL: return bits_of(x * y);
    case DO_FDIV: return bits_of(x / y);
    case DO_FMAD: return bits_of(mad(x, y, as_float(c)));
    case DO_SQRT: return bits_of(root(x));
    case DO_FMIN: return choose(y != y, a, bits_of(LANES > 1 ? lesser(x, y) : choose(x < y, x, y)));
    case DO_FMAX: return choose(y != y, a, bits_of(LANES > 1 ? greater(x, y) : choose(x > y, x, y)));
    case DO_FLOOR: return bits_of(round_down(x));
    case DO_ROUND: return bits_of(rounded(x));
    case DO_EXP2: return bits_of(exact_exp2(x));
    case DO_LOG2: return bits_of(exact_log2(x));
    case DO_SIN: return bits_of(sine(x, 0));
    case DO_COS: return bits_of(sine(x, 1));
    case DO_FLT: return as_boolean(x < y);
    case DO_FLE: return as_boolean(x <= y);
    case DO_FEQ: return as_boolean(x == y);
    case DO_FTOI: return (UInt)truncated(x);
    case DO_FTOU: return choose(x >= 0x1p31f, (UInt)truncated(lesser(x, splat(0x1p32f - 256)) * 0.5f) << 1, (UInt)truncated(x));
    case DO_ITOF: return bits_of(to_float(i));
    case DO_UTOF: return bits_of(unsigned_to_float(a));
    case DO_IADD: return a + b;
    case DO_ISUB: return a - b;
    case DO_IMUL: return a * b;
    case DO_IDIV: {
      const UInt size = quotient((UInt)abs_of(i), (UInt)abs_of(j));
      return choose(((i ^ j) < 0) & (j != 0), 0u - size, size);
    }
    case DO_UDIV: return quotient(a, b);
    case DO_IMIN: return (UInt)lesser(i, j);
    case DO_IMAX: return (UInt)greater(i, j);
    case DO_UMIN: return lesser(a, b);
    case DO_UMAX: return greater(a, b);
    case DO_ILT: return as_boolean(i < j);
    case DO_ULT: return as_boolean(a < b);
    case DO_IEQ: return as_boolean(a == b);
    case DO_SHL: return a << (b & 31u);
    case DO_SAR: return (UInt)(i >> (j & 31));
    case DO_SHR: return a >> (b & 31u);
    case DO_AND: return a & b;
    case DO_OR: return a | b;
    case DO_XOR: return a ^ b;
    case DO_SELECT: return (a & b) | (~a & c);
    default: return a;
  }
  // clang-format on
}
