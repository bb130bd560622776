// Draws from arrays without shaders. A small draw copies what it reads into the batch's arena, in
// the kernels' formats. A larger one from buffers is geometry that Python has put on the device.
#pragma once

#include "arrays.h"
#include "parts.h"

// The locations that the fixed functions read.
constexpr unsigned FIXED_LOCATIONS = (1u << (AT_TEXCOORDS + TEXTURE_UNITS)) - (1u << AT_POSITION);
constexpr unsigned EXTRA_LOCATIONS = FIXED_LOCATIONS & ~(7u << AT_POSITION | 1u << AT_TEXCOORDS);

class FixedDraw {
 public:
  FixedDraw(Core& core, const DrawCall& own)
      : core(core),
        batch(*core.batch),
        arrays(*core.arrays),
        own(own),
        enabled(arrays.enabled & FIXED_LOCATIONS),
        has_extras(enabled & EXTRA_LOCATIONS) {}

  Outcome add() {
    if (!is_usual()) return DECLINED;
    if (has(AT_TEXCOORDS) && arrays.sources[AT_TEXCOORDS].size == 4)
      set_value(core, core.schema->projective, true);
    if (const Outcome outcome = drawn.find(core, FOR_BODY, has_extras, own.count)) return outcome;
    const bool is_chain = own.mode == MODE_LINE_STRIP || own.mode == MODE_LINE_LOOP;
    if (is_chain && drawn.record->needs & NEEDS_STIPPLES) return DECLINED;
    if (own.indices && !own.find_indices(core, indices, elements)) return DECLINED;
    if (const Outcome outcome = survey()) return outcome;
    const Index* const derived =
        arrays.sources[AT_POSITION].buffer ? arrays.sources[AT_POSITION].buffer->derived : nullptr;
    const Parts* const known =
        derived && !borrows ? look_up<const Parts>(*derived, key >> 1) : nullptr;
    if (known && Key(known->versions) == versions >> 1) return place_as_now(core, *known, drawn);
    if (const Outcome outcome = measure()) return outcome;
    return copy();
  }

 private:
  static constexpr long long MOST_COPIED = 1 << 22;  // bytes

  bool has(int location) const { return enabled >> location & 1; }

  bool is_usual() const {
    const bool restarts = core.values[core.schema->primitive_restart];
    return own.instances == 1 && own.mode >= 0 && own.mode <= MODE_CONVEX_POLYGON &&
           !(own.indices && (own.first || restarts)) && has(AT_POSITION) &&
           !(arrays.enabled & (1u | 1u << AT_EDGE_FLAG)) && batch.flags & IS_OUTER &&
           !core.values[core.schema->indexed];
  }

  template <class Visit>
  void for_each_array(Visit visit) const {
    for (unsigned left = enabled; left; left &= left - 1)
      visit(arrays.sources[__builtin_ctz(left)]);
  }

  void note(const BufferRecord* buffer) {
    borrows |= !buffer;
    if (buffer) changes |= buffer->has_changed, versions = combine(versions, buffer->version);
  }

  // Finds the key of the draw, and what stands for the bytes that it reads.
  Outcome survey() {
    const long long traits[] = {own.mode, own.first,           own.count,
                                own.type, (long long)elements, elements ? own.indices->whole : 0,
                                enabled,  !drawn.record->back};
    key = digest_of(traits, sizeof traits);
    if (has_extras) versions = digest_of(batch.extras, sizeof batch.extras);
    bool is_readable = true;
    for_each_array([&](const ArraySource& source) {
      is_readable &= source.size != gl::BGRA && code_of(source.type) && rows_in(source) > 0;
      has_buffers |= !!source.buffer, note(source.buffer);
      key = combine(key, digest_of(&source, __builtin_offsetof(ArraySource, conversion)));
    });
    if (own.indices) note(elements);
    return is_readable ? DONE : DECLINED;
  }

  // From so many vertices on, a draw from buffers is resident: if they stay, and if they change.
  Outcome measure() {
    constexpr long long STAYING = 256, CHANGING = 8192;
    start = own.first, end = own.first + own.count;
    core.wanted_key = key >> 1, core.fault = versions >> 1;
    if (4 * own.count > MOST_COPIED) return NOT_RESIDENT;
    if (elements && !elements->host) return core.wanted_buffer = elements, NOT_ON_HOST;
    if (own.indices) {
      unsigned low = ~0u, high = 0;
      indices.for_each(0, own.count, [&](long long, unsigned index) {
        low = least(low, index), high = most(high, index);
      });
      start = low, end = high + 1ll;
    }
    vertices = least(end - start, own.count);
    if (has_buffers ? vertices >= (borrows || changes ? CHANGING : STAYING)
                    : 16 * vertices * __builtin_popcount(enabled) > MOST_COPIED)
      return NOT_RESIDENT;
    Outcome outcome = DONE;
    for_each_array([&](const ArraySource& source) {
      if (rows_in(source) < end) outcome = DECLINED;
      if (source.buffer && !source.buffer->host)
        core.wanted_buffer = source.buffer, outcome = NOT_ON_HOST;
    });
    return outcome;
  }

  // Rows of `width` numbers, `step` apart, which are padded with 0, 0 and 1. The whole range of an
  // integer that is a share stands for 0 to 1, or for -1 to 1.
  template <class T>
  void convert(int location, T* out, int width, int step) const {
    const ArraySource& source = arrays.sources[location];
    const char* const first =
        (const char*)((source.buffer ? (long long)source.buffer->host : 0) + source.offset);
    const int code = code_of(source.type), size = source.size;
    const long long stride = step_of(source);
    const bool is_same = code == (sizeof(T) == 1 ? 'B' : 'f');
    if (is_same && !chosen && size == step && stride == step * (long long)sizeof(T))
      return void(__builtin_memcpy(out, first + start * stride, vertices * stride));
    const bool is_share = source.conversion == AS_SHARE && source.type < gl::FLOAT,
               is_signed = code >= 'a';
    const double unit = is_share ? 1 / (__builtin_ldexp(1, 8 * size_of_element(code)) - 1) : 1;
    const double scale = is_share && is_signed ? 2 * unit : unit,
                 offset = is_share && is_signed ? unit : 0;
    for (long long v = 0; v < vertices; v++, out += step) {
      const char* const row = first + (start + (chosen ? chosen[v] : v)) * stride;
      for (int k = 0; k < width; k++)
        out[k] = k >= size ? k == 3
                 : is_same ? load_unaligned<T>(row, k)
                           : T(element_at(row, code, k) * scale + offset);
    }
  }

  template <class T = float>
  const T* copied(int location, int width) const {
    const T* address = nullptr;
    if (has(location)) convert(location, take(batch, vertices * width, address), width, width);
    return address;
  }

  const float* copied_extras() const {
    const float* address;
    float* const out = take(batch, vertices * EXTRA_FLOATS, address);
    for (long long v = 0; v < vertices; v++)
      copy_numbers(out + v * EXTRA_FLOATS, batch.extras, EXTRA_FLOATS);
    if (has(AT_SECONDARY_COLOR)) convert(AT_SECONDARY_COLOR, out, 3, EXTRA_FLOATS);
    for (long long k = 0; has(AT_SECONDARY_COLOR) && k < 3 * vertices; k++) {
      float& level = out[k / 3 * EXTRA_FLOATS + k % 3];
      level = 255 * least(most(level, 0.0f), 1.0f);
    }
    if (has(AT_FOG)) convert(AT_FOG, out + 3, 1, EXTRA_FLOATS);
    for (int set = 1; set < TEXTURE_UNITS; set++)
      if (has(AT_TEXCOORDS + set)) convert(AT_TEXCOORDS + set, out + 4 * set, 4, EXTRA_FLOATS);
    return address;
  }

  // If there are more vertices than indices, each index gets its own copy of its vertex. Faces that
  // are drawn in turn under two states need rows.
  void join_vertices(Draw& draw) {
    draw.kind = draw.index_width = kind_of(own.mode), draw.primitive_count = own.count / draw.kind;
    unsigned* numbers = own.indices ? take(batch, own.count, draw.indices) : nullptr;
    if (numbers)
      indices.for_each(0, own.count,
                       [&](long long k, unsigned index) { numbers[k] = index - start; });
    if (numbers && end - start > own.count) chosen = numbers, draw.indices = numbers = nullptr;
    const bool is_separate =
        own.mode == MODE_POINTS || own.mode == MODE_LINES || own.mode == MODE_TRIANGLES;
    if (is_separate && (numbers || !drawn.record->back)) return;
    Row *const rows = (Row*)take(batch, 4 * own.count, draw.indices), *const rows_end = join(
                                                                          own.mode, 0, own.count,
                                                                          nullptr, rows);
    if (drawn.record->needs & NEEDS_EDGES)
      mark_inner_edges(own.mode, 0, own.count, nullptr, rows, rows_end);
    constexpr int MASK = (1 << PROVOKING_BITS) - 1;
    for (Row* row = rows; numbers && row < rows_end; row++)
      for (int& vertex : row->vertex) vertex = numbers[vertex & MASK] | (vertex & ~MASK);
    draw.index_width = 4, draw.primitive_count = rows_end - rows;
  }

  Outcome copy() {
    constexpr long long OTHERS = 1 << 8;  // rows of the arena, for what placing a part takes
    if (!has_room(core, DRAWS, most_draws_for(*drawn.record, own.count)) ||
        !has_room(core, ARENA, vertices * (4 + 4 * has_extras) + 2 * own.count + OTHERS))
      return NO_ROOM;
    Part part = BLANK_PART;
    Draw& draw = part.draw;
    const ArraySource& colors = arrays.sources[AT_COLOR];
    join_vertices(draw);
    draw.vertex_count = vertices, draw.instance_count = 1;
    draw.positions =
        copied(AT_POSITION, draw.position_width = most(arrays.sources[AT_POSITION].size, 3));
    draw.normals = copied(AT_NORMAL, 3);
    draw.texcoord_width = has(AT_TEXCOORDS) && arrays.sources[AT_TEXCOORDS].size < 3 ? 2 : 4;
    draw.texcoords = copied(AT_TEXCOORDS, draw.texcoord_width);
    draw.uniform = UNIFORM_NORMAL * !draw.normals | UNIFORM_TEXCOORD * !draw.texcoords;
    const bool has_bytes = colors.type == gl::UNSIGNED_BYTE;
    draw.colors = has_bytes ? (const void*)copied<unsigned char>(AT_COLOR, colors.size)
                            : copied(AT_COLOR, colors.size);
    draw.color_format = !draw.colors ? COLOR_CURRENT : has_bytes ? COLOR_BYTES : COLOR_UNIT;
    draw.color_width = colors.size, part.owns = draw.colors ? OWN_BOTH : OWN_NORMAL;
    if (has_extras) draw.extras = copied_extras();
    return place_as_now(core, {&part, 1, draw.primitive_count / PACKET + 1}, drawn);
  }

  Core& core;
  Batch& batch;
  const VertexArray& arrays;
  const DrawCall& own;
  const unsigned enabled;
  const bool has_extras;
  Drawn drawn;
  Indices indices = {};
  BufferRecord* elements = nullptr;
  Key key = 0, versions = 0;
  bool has_buffers = false, changes = false,
       borrows = false;  // the last, from the program's memory
  long long start = 0, end = 0, vertices = 0;
  const unsigned* chosen = nullptr;
};

// With the operands and the options of `draw`, for Python.
NATIVE(draw_fixed) {
  DrawCall own;
  return own.read(call) ? FixedDraw(core, own).add() : DECLINED;
}
