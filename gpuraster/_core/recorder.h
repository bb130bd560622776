// Adds a shaded draw to the queue.
//
// A draw owns a copy of its uniforms, in the arena. Its vertices are copied too if they are few, so
// that a later write to their buffer costs only its own bytes. Otherwise it reads the buffer in
// place. Nothing counts until `commit`, so a draw that misses something leaves no trace.
#pragma once

#include "arrays.h"
#include "builtins.h"
#include "plans.h"
#include "raster.h"

// It costs about as much to copy a buffer's bytes once as to put them on the device, or to copy
// them for a write. So draws may copy that much after each change, and then the buffer is read in
// place.
static inline bool is_worth_copying(const BufferRecord& buffer, long long bytes) {
  constexpr long long ALWAYS = 1 << 10, NEVER = 1 << 18;
  return buffer.host &&
         (bytes <= ALWAYS || (bytes <= NEVER && buffer.copied + bytes <= buffer.size));
}

// How much a draw's stages put out.
struct DrawSize {
  long long primitives;  // over all instances
  long long record_bytes[2];

  DrawSize(const Plan& plan, long long vertices, long long count, long long copies) {
    primitives = copies * count * (plan.max_vertices < 0 ? 1 : plan.max_vertices + 1);
    record_bytes[0] = 4 * copies * vertices * plan.record_words[0];
    record_bytes[1] = plan.max_vertices < 0 ? 0 : 4 * primitives * plan.record_words[1];
  }

  long long weight() const { return most(primitives, record_bytes[0] + record_bytes[1]); }
};

class Recorder {
 public:
  Recorder(Core& core, const ExecutableRecord& executable, const Plan& plan,
           const Textures& textures)
      : core(core),
        queue(*core.queue),
        executable(executable),
        plan(plan),
        textures(textures),
        used(queue.used) {}

  // Returns room in the arena, or null if that is full. `twin` becomes its place on the device.
  template <class T>
  T* take(long long count, const T*& twin, long long remainder = 0) {
    constexpr long long ALIGNMENT = 16, SLACK = 64;  // the CPU reads whole vectors
    const long long start = (used + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT + remainder % ALIGNMENT;
    used = start + count * sizeof(T), twin = (const T*)((long long)queue.twin + start);
    is_full |= used + SLACK > queue.capacity;
    return is_full ? nullptr : (T*)(queue.arena + start);
  }

  Outcome full() const { return core.fault = used - queue.used, QUEUE_IS_FULL; }

  void note_copy(BufferRecord* buffer, long long bytes) { indices = {buffer, 0, bytes}; }

  Outcome record(const Order& order, const ArraySource* sources, unsigned enabled, long long base,
                 long long first_instance, long long copies) {
    if (const Outcome outcome = check_builtins(core, executable)) return outcome;
    const long long vertices[] = {order.span[0] + base, order.span[1] + base};
    for (int k = 0; k < plan.attribute_count; k++) {
      // Attribute 0 and the position stand in for each other.
      const int own = plan.locations[k];
      const int location = own % AT_POSITION || enabled >> own & 1 ? own : AT_POSITION - own;
      attributes[k] = {}, span_numbers[k] = -1;
      if (!(enabled >> location & 1)) {
        put_current(own, attributes[k]);
      } else if (const Outcome outcome =
                     add_array(k, sources[location], vertices, first_instance + copies)) {
        return outcome;
      }
    }
    Shading shading = {};
    if (const Outcome outcome = place_arrays(shading)) return outcome;
    if (const Outcome outcome = add_table(shading)) return outcome;
    add_textures(shading);
    add_merging(shading);
    shading.rows = order.rows, shading.numbers = order.numbers;
    shading.first_vertex = order.first_vertex + base, shading.vertex_count = order.vertex_count;
    shading.first_instance = first_instance, shading.instance_count = copies;
    shading.first_primitive = order.first_primitive,
    shading.primitive_count = order.primitive_count;
    shading.row_width = order.row_width, shading.row_base = order.row_base;
    const DrawSize size(plan, order.vertex_count, order.primitive_count, copies);
    return commit(shading, size.weight() * (plan.back ? 2 : 1));
  }

 private:
  // Bytes that some attributes read: offsets in a buffer, or else addresses.
  struct Span {
    BufferRecord* buffer;
    long long start, end;
    bool is_copied;
    long long shift;  // from there to the address on the device
  };

  void put_current(int location, Attribute& attribute) const {
    double value[4];
    __builtin_memcpy(attribute.usual, core.generics + 4 * location, sizeof attribute.usual);
    if (location > AT_POSITION)
      read_attribute(core, location, value), copy_numbers((float*)attribute.usual, value, 4);
  }

  Outcome add_array(int k, const ArraySource& source, const long long* vertices,
                    long long instances) {
    BufferRecord* const buffer = source.buffer;
    if (source.type == gl::DOUBLE) return DECLINED;
    Attribute& own = attributes[k] = describe(source);
    own.step = step_of(source);
    const long long first = source.divisor ? 0 : vertices[0];
    const long long end = source.divisor ? (instances - 1) / source.divisor + 1 : vertices[1];
    if (first < 0 || rows_in(source) < end) return DECLINED;
    own.rows = (const unsigned char*)source.offset, own.row_count = least(end, 0xFFFFFFFFll);
    span_numbers[k] = join({buffer, source.offset + first * own.step,
                            source.offset + (end - 1) * own.step + row_bytes_of(source)});
    return DONE;
  }

  static Attribute describe(const ArraySource& source) {
    const int type = source.type;
    const bool is_real = type == gl::FLOAT || type == gl::HALF_FLOAT;
    const bool is_signed =
        type == gl::BYTE || type == gl::SHORT || type == gl::INT || type == gl::INT_2_10_10_10_REV;
    constexpr unsigned ONE = 0x3F800000;
    Attribute own = {};
    own.divisor = source.divisor, own.conversion = source.conversion;
    own.is_bgra = source.size == gl::BGRA, own.size = own.is_bgra ? 4 : source.size;
    own.scalar = is_real ? SCALAR_FLOAT : is_signed ? SCALAR_SIGNED : SCALAR_UNSIGNED;
    own.bits = is_packed(type)                                        ? 10
               : type <= gl::UNSIGNED_BYTE                            ? 8
               : type <= gl::UNSIGNED_SHORT || type == gl::HALF_FLOAT ? 16
                                                                      : 32;
    own.usual[3] = source.conversion == AS_INTEGER ? 1 : ONE;
    return own;
  }

  // Interleaved attributes share a span. Returns its number.
  int join(const Span& span) {
    constexpr long long NEAR = 64;
    for (int n = 0; n < span_count; n++) {
      Span& other = spans[n];
      // The program's own memory may have a gap that cannot be read.
      const long long gap = span.buffer ? NEAR : 0;
      if (other.buffer != span.buffer || span.start > other.end + gap ||
          other.start > span.end + gap)
        continue;
      other.start = least(other.start, span.start), other.end = most(other.end, span.end);
      return n;
    }
    return spans[span_count] = span, span_count++;
  }

  Outcome place_arrays(Shading& shading) {
    for (Span* span = spans; span < spans + span_count; span++) {
      const BufferRecord* const buffer = core.wanted_buffer = span->buffer;
      const long long bytes = span->end - span->start;
      if (!(span->is_copied = !buffer || is_worth_copying(*buffer, bytes))) {
        if (!(span->shift = (long long)buffer->resident)) return NOT_ON_DEVICE;
        continue;
      }
      const unsigned char* twin;
      if (unsigned char* const place = take(bytes, twin, span->start))
        __builtin_memcpy(place, (const void*)((buffer ? (long long)buffer->host : 0) + span->start),
                         bytes);
      span->shift = (long long)twin - span->start;
    }
    Attribute* const placed = take(plan.attribute_count, shading.attributes);
    for (int k = 0; placed && k < plan.attribute_count; k++) {
      placed[k] = attributes[k];
      if (span_numbers[k] >= 0)
        placed[k].rows =
            (const unsigned char*)((long long)placed[k].rows + spans[span_numbers[k]].shift);
    }
    return DONE;
  }

  // The uniforms, the blocks, and then the constants. What a block's buffer lacks is 0.
  Outcome add_table(Shading& shading) {
    long long words = executable.word_count + plan.constant_words;
    for (int k = 0; k < executable.block_count; k++) {
      BufferRecord* const buffer = core.uniform_ranges[executable.blocks[k].binding].buffer;
      if (buffer && !buffer->host) return core.wanted_buffer = buffer, NOT_ON_HOST;
      words += executable.blocks[k].size / 4;
    }
    const unsigned* twin;
    unsigned* next = take(words, twin);
    shading.table = (unsigned*)twin;
    if (!next) return DONE;
    __builtin_memcpy(next, executable.words, 4ll * executable.word_count);
    __builtin_memcpy(next, plan.head, 4 * plan.head_words);
    put_matrices(core, executable, next);
    next += executable.word_count;
    for (const BlockUse* block = executable.blocks;
         block < executable.blocks + executable.block_count; block++) {
      const BufferRange& range = core.uniform_ranges[block->binding];
      const long long there = range.buffer ? most(range.buffer->size - range.offset, 0ll) : 0;
      const long long bytes =
          least<long long>(range.size ? least(range.size, there) : there, block->size);
      if (bytes) __builtin_memcpy(next, range.buffer->host + range.offset, bytes);
      __builtin_memset((char*)next + bytes, 0, block->size - bytes);
      next += block->size / 4;
    }
    if (plan.constant_words) __builtin_memcpy(next, plan.constants, 4ll * plan.constant_words);
    return DONE;
  }

  void add_textures(Shading& shading) {
    ShaderTexture* const placed = take(plan.sampler_count, shading.textures);
    for (int k = 0; placed && k < plan.sampler_count; k++)
      placed[k] = textures.of_samplers[plan.samplers[k]]->texture;
  }

  void add_merging(Shading& shading) {
    Merging* const merging = take(1, shading.merging);
    if (!merging) return;
    const Schema& schema = *core.schema;
    *merging = plan.merging;
    for (int k = 0; k < 4; k++) merging->constant[k] = core.values[schema.blend_color + k];
    for (int k = 0; k < 2; k++) {
      const double reference = core.values[k ? schema.stencil_back_ref : schema.stencil_ref];
      if (merging->stencils[k].enabled)
        merging->stencils[k].reference = least(most(reference, 0.0), 255.0);
    }
  }

  void note_read(const Span& span) const {
    BufferRecord& buffer = *span.buffer;
    if (span.is_copied) return void(buffer.copied += span.end - span.start);
    const bool is_first = buffer.reader != &queue || buffer.batch != queue.batch;
    buffer.read_span[0] = is_first ? span.start : least(buffer.read_span[0], span.start);
    buffer.read_span[1] = is_first ? span.end : most(buffer.read_span[1], span.end);
    buffer.reader = &queue, buffer.batch = queue.batch;
  }

  Outcome commit(const Shading& shading, long long weight) {
    long long count = queue.count;
    const bool fits =
        count + 2 <= QUEUE_DRAWS && queue.texel_count + plan.sampler_count <= QUEUE_TEXELS &&
        (!count || (queue.fronts == plan.fronts && queue.weight + weight <= queue.budget));
    if (is_full || !fits) return full();
    for (int n = 0; n < span_count; n++)
      if (spans[n].buffer) note_read(spans[n]);
    if (indices.buffer) indices.buffer->copied += indices.end;
    for (int k = 0; k < plan.sampler_count; k++) {
      TextureRecord& texture = *textures.of_samplers[plan.samplers[k]];
      if (texture.texels && texture.batch != queue.batch)
        queue.texels[queue.texel_count++] = texture.texels;
      texture.batch = queue.batch;
    }
    for (const Plan* side = &plan; side; side = (const Plan*)side->back) {
      QueuedDraw& draw = queue.draws[count++];
      draw.shading = shading, draw.plan = side;
      cut_to_scissor(core, side->state.scissor, draw.scissor);
    }
    queue.used = used, queue.weight += weight, queue.fronts = plan.fronts;
    __atomic_store_n(&queue.count, count, __ATOMIC_RELEASE);
    return DONE;
  }

  Core& core;
  Queue& queue;
  const ExecutableRecord& executable;
  const Plan& plan;
  const Textures& textures;
  long long used;
  bool is_full = false;
  Attribute attributes[LOCATIONS];
  int span_numbers[LOCATIONS], span_count = 0;
  Span spans[LOCATIONS], indices = {};
};
