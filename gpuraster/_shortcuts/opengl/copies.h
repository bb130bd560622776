// Copies a small draw's arrays into a part, as _array_data.py does.
#pragma once

#include "../vertex_arrays.h"
#include "pointers.h"

// The rows that a Pointer names, in the host's memory.
class Rows {
 public:
  explicit Rows(const Ref& pointer)
      : buffer(buffer_of(pointer)),
        memory(buffer ? Ref() : pointer.GET(source).unless_none()),
        width(pointer.GET(size).whole()),
        type(pointer.GET(type).whole()) {
    const Whole item = type == NUMBER(UNSIGNED_BYTE)                             ? 1
                       : type == NUMBER(SHORT) || type == NUMBER(UNSIGNED_SHORT) ? 2
                       : type == NUMBER(DOUBLE)                                  ? 8
                                                                                 : 4;
    const Whole offset = pointer.GET(offset).whole(), stride = pointer.GET(stride).whole();
    const BufferRecord* const record = buffer ? &record_of(buffer) : nullptr;
    const char* const bytes = !record              ? (const char*)memory.view.first
                              : is_mapped(*record) ? nullptr
                                                   : (const char*)record->host;
    const Whole size = record ? record->size : memory.view.size;
    if (!bytes || width > 4 || offset + item * width > size) return;
    first = bytes + offset, step = stride ? stride : item * width;
    count = (size - offset - item * width) / step + 1;
  }

  static const BufferRecord& record_of(const Ref& buffer) {
    return *(const BufferRecord*)buffer.GET(address).whole();
  }

  static Ref buffer_of(const Ref& pointer) {
    const Ref source = pointer.GET(source);
    return source.is_a(GL(_buffers, Buffer)) ? source : Ref();
  }

  template <class Number>
  Number number(Size row, int column = 0) const {
    Number value;
    __builtin_memcpy(&value, first + row * step + column * sizeof value, sizeof value);
    return value;
  }

  // Some rows, from `start` or else those that `chosen` names, padded with 0, 0 and 1.
  template <class Given, class Wanted>
  void copy(Size start, const unsigned* chosen, Size rows, Wanted* out, int out_width,
            int out_step) const {
    if (sizeof(Given) == sizeof(Wanted) && Given(0.5) == Wanted(0.5) && !chosen &&
        width == out_step && step == width * Size(sizeof(Given)))
      return void(__builtin_memcpy(out, first + start * step, rows * step));
    for (Size k = 0; k < rows; k++, out += out_step) {
      const Size row = chosen ? chosen[k] : start + k;
      for (int c = 0; c < out_width; c++)
        out[c] = c < width ? Wanted(number<Given>(row, c)) : c == 3;
    }
  }

  // Returns false for a type that only Python converts.
  APART bool copy_floats(Size start, const unsigned* chosen, Size rows, float* out, int out_width,
                         int out_step) const {
    const auto way = type == NUMBER(FLOAT)    ? &Rows::copy<float, float>
                     : type == NUMBER(DOUBLE) ? &Rows::copy<double, float>
                     : type == NUMBER(INT)    ? &Rows::copy<int, float>
                     : type == NUMBER(SHORT)  ? &Rows::copy<short, float>
                                              : nullptr;
    return way && ((this->*way)(start, chosen, rows, out, out_width, out_step), true);
  }

  const Ref buffer;
  const Memory memory;
  const Whole width, type;
  const char* first = nullptr;
  Size step = 0, count = 0;
};

// One call's primitives, and the vertices that they use.
class Copy {
 public:
  Size vertices;
  bool has_extras = false;

  Copy(Mode mode, Size first, Size count)
      : vertices(count), mode(mode), start(first), count(count) {
    end = first + count;
    part.matrix = as_matrix(IDENTITY);
    for (float& value : part.current) __builtin_memcpy(&value, &INHERITED, 4);
    part.follows[0] = part.follows[1] = UNKNOWN, part.owns = OWN_NORMAL;
    Draw& draw = part.draw;
    draw.kind = draw.index_width = kind_of(mode), draw.primitive_count = count / draw.kind;
    draw.color_format = COLOR_CURRENT, draw.uniform = UNIFORM_NORMAL | UNIFORM_TEXCOORD;
    draw.instance_count = 1, draw.texcoord_width = 4;
    arrays.reserve<char>(1);  // no address may be 0
  }

  // Each of these returns false if Python must take the call.
  bool read_indices(const Rows& elements) {
    unsigned* const numbers =
        elements.count >= count ? (unsigned*)scratch.grow(4 * count) : nullptr;
    if (!numbers) return false;
    const auto way = elements.type == NUMBER(UNSIGNED_INT) ? &Rows::copy<unsigned, unsigned>
                     : elements.type == NUMBER(UNSIGNED_SHORT)
                         ? &Rows::copy<unsigned short, unsigned>
                         : &Rows::copy<unsigned char, unsigned>;
    (elements.*way)(0, nullptr, count, numbers, 1, 1);
    unsigned greatest = 0;
    for (Size k = 0; k < count; k++) greatest = numbers[k] > greatest ? numbers[k] : greatest;
    // If there are more vertices than indices, each index gets its own copy of its vertex.
    end = greatest + 1ll, vertices = end < count ? end : count;
    (end > count ? chosen : indices) = numbers;
    return true;
  }

  bool add_array(const Ref& key, const Rows& rows, const Stage& stage) {
    const Whole array = key.item(0).whole(), unit = key.item(1).whole();
    const bool is_float = rows.type == NUMBER(FLOAT);
    Draw& draw = part.draw;
    if (rows.count < end || unit >= TEXTURE_UNITS) return false;
    if (array == NUMBER(VERTEX_ARRAY))
      return draw.positions = add_floats(rows, draw.position_width = rows.width < 4 ? 3 : 4);
    if (array == NUMBER(NORMAL_ARRAY) && (is_float || rows.type == NUMBER(DOUBLE)))
      return draw.uniform &= ~UNIFORM_NORMAL, draw.normals = add_floats(rows, 3);
    if (array == NUMBER(TEXTURE_COORD_ARRAY) && unit) return add_unit(rows, unit, stage);
    if (array == NUMBER(TEXTURE_COORD_ARRAY)) {
      draw.uniform &= ~UNIFORM_TEXCOORD, draw.texcoord_width = rows.width < 3 ? 2 : 4;
      return draw.texcoords = add_floats(rows, draw.texcoord_width);
    }
    if (array != NUMBER(COLOR_ARRAY) || !(is_float || rows.type == NUMBER(UNSIGNED_BYTE)))
      return false;
    draw.color_format = is_float ? COLOR_UNIT : COLOR_BYTES, draw.color_width = rows.width;
    part.owns = OWN_BOTH;
    return draw.colors = is_float ? add_floats(rows, rows.width) : add_bytes(rows);
  }

  // Faces that are drawn in turn under two states need rows of indices.
  Ref finish(bool needs_rows) {
    const bool is_separate = mode == Mode::POINTS || mode == Mode::LINES || mode == Mode::TRIANGLES;
    if (!is_separate || (needs_rows && !indices))
      add_rows();
    else if (indices)
      part.draw.indices = (const unsigned*)arrays.copy(indices, 4 * count);
    part.draw.vertex_count = vertices;
    if (PyErr_Occurred()) return {};
    return named(OURS(_staging._parts, Parts), new_bytes(&part, sizeof part),
                 OURS(_staging._small_draws, _NO_OWNER),
                 Whole((part.draw.primitive_count + PACKET - 1) / PACKET),
                 new_bytes(arrays.at<char>(0), arrays.size()));
  }

 private:
  const float* add_floats(const Rows& rows, int width) {
    const Size place = arrays.reserve<float>(vertices * width);
    if (place < 0) return nullptr;
    float* const out = arrays.at<float>(place);
    return rows.copy_floats(start, chosen, vertices, out, width, width) ? (float*)place : nullptr;
  }

  const void* add_bytes(const Rows& rows) {
    const Size place = arrays.reserve<char>(vertices * rows.width);
    if (place < 0) return nullptr;
    rows.copy<char, char>(start, chosen, vertices, arrays.at<char>(place), rows.width, rows.width);
    return (const void*)place;
  }

  bool add_unit(const Rows& rows, int unit, const Stage& stage) {
    if (!has_extras) {
      const Size place = arrays.reserve<Floats<EXTRA_FLOATS>>(vertices);
      if (place < 0) return false;
      const ExtrasChange current = stage.extras();
      for (Size k = 0; k < vertices; k++)
        __builtin_memcpy(arrays.at<Floats<EXTRA_FLOATS>>(place) + k, current.value,
                         4 * EXTRA_FLOATS);
      part.draw.extras = (const float*)place, has_extras = true;
    }
    float* const out = arrays.at<float>((Size)part.draw.extras) + 4 * unit;
    return rows.copy_floats(start, chosen, vertices, out, 4, EXTRA_FLOATS);
  }

  void add_rows() {
    const Size place = arrays.reserve<Row>(count);
    if (place < 0) return;
    Swaps none;
    Row *const rows = arrays.at<Row>(place), *const rows_end = join(mode, 0, count, none, rows);
    if (kind_of(mode) == TRIANGLES)
      mark_inner_edges(mode, 0, count, rows, rows_end, [](int) { return true; });
    constexpr int MASK = (1 << PROVOKING_BITS) - 1;
    for (Row* row = rows; indices && row < rows_end; row++)
      for (int& vertex : row->vertex) vertex = indices[vertex & MASK] | (vertex & ~MASK);
    part.draw.indices = (const unsigned*)place;
    part.draw.index_width = 4, part.draw.primitive_count = rows_end - rows;
  }

  const Mode mode;
  const Size start, count;
  Size end;  // of the rows that are read
  const unsigned *indices = nullptr, *chosen = nullptr;
  const Ref scratch = new_byte_array();
  Uploads arrays;
  Part part = {};
};
