// The stages before the fragments: their inputs, and the records that they leave.
#pragma once

#include "invocations.h"

DEVICE Float from_half(UInt half) {
  const UInt size = (half & 0x7FFFu) << 13;
  const UInt bits =
      choose(size >= 0x0F800000u, size | 0x7F800000u, bits_of(as_float(size) * 0x1p112f));
  return as_float(bits | (half & 0x8000u) << 16);
}

// So many bytes from each offset, at the bottom of a word.
DEVICE UInt gather_bytes(const Attribute& attribute, UInt row, unsigned start, int count) {
  if (count == 4 && ((unsigned long long)attribute.rows | attribute.step) % 4 == 0) {
    const unsigned* const words = (const unsigned*)(attribute.rows + start);
    const bool is_near = 1ull * attribute.row_count * attribute.step >> 32 == 0;
    return is_near ? gather(words, (Int)(row * (attribute.step / 4)), 1, 0)
                   : gather(words, (Int)row, attribute.step / 4, 0);
  }
  UInt word = UInt{};
  NO_UNROLL for (int k = 0; k < count; k++) word |=
      gather(attribute.rows, (Int)row, attribute.step, start + k) << 8 * k;
  return word;
}

DEVICE UInt fetch_attribute(const Attribute& attribute, int k, UInt vertex, UInt instance) {
  if (!attribute.rows || k >= attribute.size) return splat(attribute.usual[k]);
  if (attribute.is_bgra && k < 3) k = 2 - k;
  const UInt row = lesser(attribute.divisor ? instance / attribute.divisor : vertex,
                          splat(attribute.row_count - 1));
  const bool is_packed = attribute.bits == 10;
  const int bits = is_packed && k == 3 ? 2 : attribute.bits;
  const UInt word = is_packed ? gather_bytes(attribute, row, 0, 4) >> 10 * k
                              : gather_bytes(attribute, row, k * bits / 8, bits / 8);
  if (attribute.scalar == SCALAR_FLOAT) return bits == 32 ? word : bits_of(from_half(word));
  const bool is_signed = attribute.scalar == SCALAR_SIGNED;
  const UInt top = word << (32 - bits),
             whole = is_signed ? (UInt)((Int)top >> (32 - bits)) : top >> (32 - bits);
  if (attribute.conversion == AS_INTEGER) return whole;
  const Float value = is_signed ? to_float((Int)whole) : unsigned_to_float(whole);
  if (attribute.conversion == AS_FLOAT) return bits_of(value);
  return bits_of(greater(value / float(~0u >> (32 - bits + is_signed)), splat(-1.0f)));
}

// The usual kind, of which the CPU takes all components at once.
DEVICE bool has_rows_of_floats(const Attribute& own, int component) {
  return own.rows && component < own.size && own.scalar == SCALAR_FLOAT && own.bits == 32 &&
         !own.divisor && ((unsigned long long)own.rows | own.step) % 4 == 0 &&
         1ull * own.row_count * own.step >> 32 == 0;
}

DEVICE Row fetch_floats(const Attribute& own, UInt vertex) {
  return gather_some((const unsigned*)own.rows,
                     (Int)(lesser(vertex, splat(own.row_count - 1)) * (own.step / 4)), own.size);
}

DEVICE void start_vertices(const Invocations& run, int vector) {
  const Shading& shading = *run.shading;
  const Routine& routine = shading.routines->stages[VERTEX_STAGE];
  const UInt number = run.numbers(vector);
  const UInt copy = shading.instance_count > 1 ? number / shading.vertex_count : UInt{};
  const UInt own = number - copy * shading.vertex_count, instance = copy + shading.first_instance;
  const UInt vertex =
      (shading.numbers ? gather(shading.numbers, (Int)own, 1, 0) : own) + shading.first_vertex;
  Row row;
  NO_UNROLL for (int i = 0, fetched = -1; i < routine.input_count; i++) {
    const Input& input = routine.inputs[i];
    if (LANES > 1 && input.kind == INPUT_ATTRIBUTE &&
        has_rows_of_floats(shading.attributes[input.number], input.other)) {
      if (input.number != fetched)
        row = fetch_floats(shading.attributes[fetched = input.number], vertex);
      run.word(FIRST_INPUT + i, vector) = row.word[input.other];
      continue;
    }
    run.word(FIRST_INPUT + i, vector) =
        input.kind == INPUT_VERTEX ? vertex
        : input.kind == INPUT_INSTANCE
            ? instance
            : fetch_attribute(shading.attributes[input.number], input.other, vertex, instance);
  }
}

DEVICE void finish_vertices(const Invocations& run, int vector) {
  const Routine& routine = run.shading->routines->stages[VERTEX_STAGE];
  const Int first = (Int)run.numbers(vector) * routine.output_count;
  unsigned* const records = run.shading->records[0];
  auto output = [&](int i) INLINE { return run.word(routine.outputs[i], vector); };
  int i = 0;
  NO_UNROLL for (; i + 4 <= routine.output_count; i += 4)
      scatter_four(records + i, first, {{output(i), output(i + 1), output(i + 2), output(i + 3)}});
  NO_UNROLL for (; i < routine.output_count; i++) scatter(records + i, first, output(i));
}

DEVICE void start_primitives(const Invocations& run, int vector) {
  const Shading& shading = *run.shading;
  const Routine& routine = shading.routines->stages[GEOMETRY_STAGE];
  const InInstance own(shading, run.numbers(vector));
  NO_UNROLL for (int i = 0; i < routine.input_count; i++) {
    const Input& input = routine.inputs[i];
    run.word(FIRST_INPUT + i, vector) =
        input.kind == INPUT_PRIMITIVE
            ? own.primitive + shading.first_primitive
            : record_word(shading, 0, own.record(shading, own.row_word(shading, input.other)),
                          input.number);
  }
  NO_UNROLL for (unsigned vertex = 0; vertex <= shading.routines->max_vertices; vertex++) {
    NO_UNROLL for (unsigned place = 0; place < shading.routines->record_words[1]; place++)
        run.put(vector, splat(vertex), UInt{}, place);
  }
}

// The last draw that starts at or before a bunch.
DEVICE const Shading& shading_of(const Shade& shade, unsigned bunch) {
  unsigned low = 0, high = shade.count;
  while (high - low > 1) {
    const unsigned middle = (low + high) / 2;
    (shade.shadings[middle].first_bunch[shade.stage] <= bunch ? low : high) = middle;
  }
  return shade.shadings[low];
}

// Those of a bunch from `offset` on. `execute(run, stage)` runs the shader.
template <class Execute>
DEVICE void shade_bunch(const Shade& shade, unsigned bunch, int offset, const Worker& worker,
                        Execute execute) {
  const Shading& shading = shading_of(shade, bunch);
  const bool is_geometry = shade.stage == GEOMETRY_STAGE;
  const unsigned count =
      shading.instance_count * (is_geometry ? shading.primitive_count : shading.vertex_count);
  const unsigned first = (bunch - shading.first_bunch[shade.stage]) * BUNCH + offset;
  if (first >= count) return;
  const int vectors = lesser<unsigned>(VECTORS, (count - first + LANES - 1) / LANES);
  const Invocations run = {&shading, worker, vectors, first, count - 1};
  for (int i = 0; i < vectors; i++) is_geometry ? start_primitives(run, i) : start_vertices(run, i);
  execute(run, shade.stage);
  for (int i = 0; i < vectors && !is_geometry; i++) finish_vertices(run, i);
}
