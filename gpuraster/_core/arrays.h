// Vertex array objects, their generic arrays, and the current values of generic attributes.
#pragma once

#include "bindings.h"
#include "index.h"
#include "native.h"

static inline bool is_packed(int type) {
  return type == gl::INT_2_10_10_10_REV || type == gl::UNSIGNED_INT_2_10_10_10_REV;
}

// (name)
NATIVE(bind_vertex_array) {
  if (!call.has(1, 1)) return DECLINED;
  VertexArray* const found = look_up<VertexArray>(core.vertex_arrays, unsigned(call[0].whole));
  return found ? (core.arrays = found, DONE) : UNKNOWN_NAME;
}

// The index is the first operand.
static Outcome check_index(Core& core, const Call& call) {
  if (!is_within(core, call, 0, GENERIC_ATTRIBUTES - 1)) return OUT_OF_RANGE;
  return core.is_core && !core.arrays->name ? NO_VERTEX_ARRAY : DONE;
}

// (index). The option says whether it enables.
NATIVE(switch_array) {
  if (!call.has(1, 1)) return DECLINED;
  if (const Outcome outcome = check_index(core, call)) return outcome;
  const unsigned bit = 1u << call[0].whole;
  core.arrays->enabled =
      call.entry.options[0] ? core.arrays->enabled | bit : core.arrays->enabled & ~bit;
  return DONE;
}

// (index, divisor)
NATIVE(set_divisor) {
  if (!call.has(2, 2)) return DECLINED;
  if (const Outcome outcome = check_index(core, call)) return outcome;
  return core.arrays->sources[call[0].whole].divisor = call[1].whole, DONE;
}

static Outcome check_form(Core& core, long long size, long long type, int conversion) {
  const bool is_whole = type >= gl::BYTE && type <= gl::UNSIGNED_INT;
  const bool is_other = type == gl::FLOAT || type == gl::DOUBLE || type == gl::HALF_FLOAT ||
                        (type == int(type) && is_packed(type));
  if (!is_whole && (!is_other || conversion == AS_INTEGER)) return blame(core, UNKNOWN_ENUM, 2);
  if (size != gl::BGRA || conversion == AS_INTEGER)
    return size < 1 || size > 4 ? BAD_SIZE : is_packed(type) && size != 4 ? BAD_PACKING : DONE;
  return conversion == AS_SHARE && (type == gl::UNSIGNED_BYTE || is_packed(type)) ? DONE : BAD_BGRA;
}

// (index, size, type, normalized, stride, pointer). With the first option the numbers stay
// integers, and `normalized` is left out. With the second the pointer may be an array, which the
// caller keeps.
NATIVE(set_pointer) {
  const bool is_whole = call.entry.options[0], may_be_array = call.entry.options[1];
  const int last = 5 - is_whole;
  if (!call.has(last + 1, last)) return DECLINED;
  const Operand& data = call[last];
  BufferRecord* const buffer = data.kind == Operand::ARRAY ? nullptr : core.bound[ARRAY_BUFFER];
  if (data.kind == Operand::ARRAY
          ? !may_be_array
          : data.kind != Operand::ADDRESS && !(buffer && data.kind == Operand::INTEGER))
    return DECLINED;
  if (!is_within(core, call, 0, GENERIC_ATTRIBUTES - 1) ||
      !is_within(core, call, last - 1, MOST_INT))
    return OUT_OF_RANGE;
  if (const Outcome outcome = check_index(core, call)) return outcome;
  const int conversion = is_whole ? AS_INTEGER : call[3].whole ? AS_SHARE : AS_FLOAT;
  if (const Outcome outcome = check_form(core, call[1].whole, call[2].whole, conversion))
    return outcome;
  if (!is_within(core, call, last, ENDLESS)) return OUT_OF_RANGE;
  const bool has_memory = !buffer && (data.kind == Operand::ARRAY || data.readable());
  if (has_memory && core.is_core) return NOT_IN_BUFFER;
  ArraySource& source = core.arrays->sources[call[0].whole];
  attach(source.buffer, buffer);
  source.offset = data.whole, source.extent = has_memory ? data.readable() : -1;
  source.size = call[1].whole, source.type = call[2].whole, source.stride = call[last - 1].whole;
  return source.conversion = conversion, DONE;
}

// (index, one to four numbers or an array of them). The option says how many. They become floats.
NATIVE(set_generic) {
  const int length = call.entry.options[0];
  if (call.count < 2 || call[0].kind != Operand::INTEGER) return DECLINED;
  float value[4] = {0, 0, 0, 1};
  if (call.count == 2 && !call[1].is_number()) {
    const Elements elements(call[1], 'f');
    if (call[1].kind == Operand::ADDRESS ? !elements.count : elements.count != length)
      return DECLINED;
    for (int k = 0; k < length; k++) value[k] = finite_number(elements[k]);
  } else {
    if (call.count != 1 + length) return DECLINED;
    for (int k = 0; k < length; k++) {
      if (!call[1 + k].is_number()) return DECLINED;
      value[k] = call[1 + k].number();
    }
  }
  if (!is_within(core, call, 0, GENERIC_ATTRIBUTES - 1)) return OUT_OF_RANGE;
  return __builtin_memcpy(core.generics + 4 * call[0].whole, value, sizeof value), DONE;
}
