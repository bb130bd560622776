// Vertex array objects, their arrays, and the current values of generic attributes.
#pragma once

#include "bindings.h"
#include "index.h"
#include "native.h"

static inline bool is_packed(int type) {
  return type == gl::INT_2_10_10_10_REV || type == gl::UNSIGNED_INT_2_10_10_10_REV;
}

// That of Python's `struct`; or 0, for halves and packed numbers.
static inline int code_of(long long type) {
  return type >= gl::BYTE && type <= gl::FLOAT ? "bBhHiIf"[type - gl::BYTE]
         : type == gl::DOUBLE                  ? 'd'
                                               : 0;
}

static inline long long row_bytes_of(const ArraySource& source) {
  const int size = source.type == gl::HALF_FLOAT ? 2 : size_of_element(code_of(source.type));
  return !size || source.size == gl::BGRA ? 4 : size * source.size;
}

static inline long long step_of(const ArraySource& source) {
  return source.stride ? source.stride : row_bytes_of(source);
}

// That may be read now.
static inline long long rows_in(const ArraySource& source) {
  const BufferRecord* const buffer = source.buffer;
  const long long room =
      (buffer ? buffer->size - source.offset : source.extent) - row_bytes_of(source);
  return room < 0 || (buffer && is_mapped(*buffer)) ? 0 : room / step_of(source) + 1;
}

struct Indices {
  const void* first;
  long long count;
  int width;  // in bytes

  template <class Visit>
  void for_each(long long start, long long end, Visit visit) const {
    auto loop = [&](auto type) {
      for (long long k = start; k < end; k++)
        visit(k - start, load_unaligned<decltype(type)>(first, k));
    };
    width == 1 ? loop((unsigned char)0) : width == 2 ? loop((unsigned short)0) : loop(0u);
  }

  bool has(long long wanted) const {
    bool is_found = false;
    for_each(0, count, [&](long long, unsigned index) { is_found |= index == wanted; });
    return is_found;
  }
};

// The operands of glDrawArrays or glDrawElements. The options say whether it has indices, whether a
// range comes before their count, and whether instances and a base vertex come last.
struct DrawCall {
  long long mode, first = 0, count, type = 0,
                  instances = 1;  // with indices, `first` is added to each
  const Operand* indices = nullptr;

  bool read(const Call& call) {
    const long long* const options = call.entry.options;
    const bool has_indices = options[0], has_range = options[1], has_instances = options[2],
               has_base = options[3];
    const int leading = 3 + 2 * has_range;
    if (!call.has(leading + has_indices + has_instances + has_base, leading)) return false;
    for (int k = leading + has_indices; k < call.count; k++)
      if (call[k].kind != Operand::INTEGER) return false;
    if (has_range && (call[1].whole < 0 || call[1].whole > call[2].whole)) return false;
    mode = call[0].whole, count = call[leading - 1 - has_indices].whole;
    if (has_indices) type = call[leading - 1].whole, indices = &call[leading];
    if (has_instances) instances = call[leading + has_indices].whole;
    if (has_base || !has_indices) first = call[has_base ? call.count - 1 : 1].whole;
    return count > 0 && instances > 0 && (has_base || first >= 0) && first >= -MOST_INT &&
           most(most(count, instances), first) <= MOST_INT;
  }

  // Whether they can be read. Those in a buffer can only once it has its bytes on the host.
  bool find_indices(const Core& core, Indices& found, BufferRecord*& buffer) const {
    const Operand& given = *indices;
    const bool is_offset = given.kind == Operand::INTEGER || given.kind == Operand::ADDRESS;
    const int code = code_of(type);
    if (code != 'B' && code != 'H' && code != 'I') return false;
    buffer = is_offset ? core.arrays->elements : nullptr;
    found = {(const void*)((buffer ? (long long)buffer->host : 0) + given.whole), count,
             size_of_element(code)};
    const long long bytes = count * found.width;
    if (buffer)
      return !is_mapped(*buffer) && given.whole >= 0 && given.whole <= buffer->size - bytes;
    return given.readable() >= bytes &&
           (is_offset || (given.kind == Operand::ARRAY && given.element == code));
  }
};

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

static inline Outcome switch_location(Core& core, int location, bool enables) {
  unsigned& enabled = core.arrays->enabled;
  return enabled = (enabled & ~(1u << location)) | unsigned(enables) << location, DONE;
}

// (index). The option says whether it enables.
NATIVE(switch_array) {
  if (!call.has(1, 1)) return DECLINED;
  const Outcome outcome = check_index(core, call);
  return outcome ? outcome : switch_location(core, call[0].whole, call.entry.options[0]);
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

// Returns the location. An array of the routine's own type is for Python's door to keep.
static Outcome point(Core& core, int location, const ArraySource& form, const Call& call) {
  const Operand& data = call[call.count - 1];
  const bool is_array = data.kind == Operand::ARRAY;
  BufferRecord* const buffer = is_array ? nullptr : core.bound[ARRAY_BUFFER];
  if (is_array ? data.element != code_of(form.type) && !call.entry.options[3]
               : data.kind != Operand::ADDRESS && !(buffer && data.kind == Operand::INTEGER))
    return DECLINED;
  if (!is_within(core, call, call.count - 1, ENDLESS)) return OUT_OF_RANGE;
  const bool has_memory = !buffer && (is_array || data.readable());
  if (has_memory && core.is_core && location < GENERIC_ATTRIBUTES) return NOT_IN_BUFFER;
  ArraySource& source = core.arrays->sources[location];
  attach(source.buffer, buffer);
  source.offset = data.whole, source.extent = has_memory ? data.readable() : -1;
  source.size = form.size, source.type = form.type, source.stride = form.stride;
  return source.conversion = form.conversion, location;
}

// (index, size, type, normalized, stride, pointer). With the first option the numbers stay
// integers, and `normalized` is left out. With the last, an array may be of any type.
NATIVE(set_pointer) {
  const bool is_whole = call.entry.options[0];
  const int last = 5 - is_whole;
  if (!call.has(last + 1, last)) return DECLINED;
  if (!is_within(core, call, 0, GENERIC_ATTRIBUTES - 1) ||
      !is_within(core, call, last - 1, MOST_INT))
    return OUT_OF_RANGE;
  if (const Outcome outcome = check_index(core, call)) return outcome;
  const int conversion = is_whole ? AS_INTEGER : call[3].whole ? AS_SHARE : AS_FLOAT;
  if (const Outcome outcome = check_form(core, call[1].whole, call[2].whole, conversion))
    return outcome;
  return point(
      core, call[0].whole,
      {{}, 0, 0, int(call[1].whole), int(call[2].whole), int(call[last - 1].whole), conversion},
      call);
}

static inline int client_location(const Core& core, int location) {
  const int unit = int(core.values[core.schema->client_active_texture]) - gl::TEXTURE0;
  return location == AT_TEXCOORDS ? location + unit : location;
}

// ([size,] type, stride, pointer), for one of the fixed functions' arrays. The options are its
// location, and a bit for each size and each type that it has. With the last, Python has checked.
NATIVE(set_fixed_pointer) {
  const auto [location, sizes, types, is_checked] = call.entry.options;
  const int first = is_checked || location != AT_NORMAL;
  if (!call.has(first + 3, first + 2)) return DECLINED;
  const Key size = first ? call[0].whole : 3, type = call[first].whole,
            stride = call[first + 1].whole;
  const bool is_known =
      size < 5 && sizes >> size & 1 && type - gl::BYTE < 16 && types >> (type - gl::BYTE) & 1;
  if (!(is_known || is_checked) || stride > MOST_INT) return DECLINED;
  const int conversion =
      location >= AT_NORMAL && location <= AT_SECONDARY_COLOR ? AS_SHARE : AS_FLOAT;
  return point(core, client_location(core, location),
               {{}, 0, 0, int(size), int(type), int(stride), conversion}, call);
}

// (the constant of one of those arrays). Its data are an Index of their locations, and its option
// says whether it enables.
NATIVE(switch_fixed_array) {
  const bool enables = call.entry.options[0];
  if (!call.has(1, 1) || call[0].whole < 0 || (enables && core.is_core)) return DECLINED;
  const long long location = (long long)look_up(*(const Index*)call.entry.data, call[0].whole);
  return location ? switch_location(core, client_location(core, location), enables) : DECLINED;
}

// (all the sources, as they once were)
NATIVE(restore_sources) {
  for (int k = 0; k < LOCATIONS; k++) {
    const ArraySource saved = load_unaligned<ArraySource>(call[0].first, k);
    attach(core.arrays->sources[k].buffer, saved.buffer), core.arrays->sources[k] = saved;
  }
  return DONE;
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
