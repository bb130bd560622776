// Binding, filling and mapping buffer objects.
//
// A write goes straight into the buffer's bytes on the host. It cannot while waiting draws read
// those very bytes in place, or while Python keeps something that was made from them.
#pragma once

#include "bindings.h"
#include "index.h"
#include "native.h"

constexpr long long MOST_BUFFER_BYTES = 1ll << 36;

static Outcome find_buffer(Core& core, unsigned name, BufferRecord*& found) {
  found = name ? look_up<BufferRecord>(core.objects->buffers, name) : nullptr;
  return name && !found ? UNKNOWN_NAME : DONE;
}

// (target, name)
NATIVE(bind_buffer) {
  if (!call.has(2, 2)) return DECLINED;
  BufferRecord **const place = binding_of(core, call[0].whole), *buffer;
  if (!place) return blame(core, UNKNOWN_ENUM, 0);
  if (const Outcome outcome = find_buffer(core, call[1].whole, buffer)) return outcome;
  return attach(*place, buffer), DONE;
}

// (target, index, name), and as many as the option says of the offset and the size.
NATIVE(bind_range) {
  const int more = call.entry.options[0];
  if (!call.has(3 + more, 3 + more)) return DECLINED;
  const bool is_uniform = call[0].whole == gl::UNIFORM_BUFFER;
  if (!is_uniform && call[0].whole != gl::TRANSFORM_FEEDBACK_BUFFER)
    return blame(core, UNKNOWN_ENUM, 0);
  const unsigned name = call[2].whole;
  const long long offset = more ? call[3].whole : 0, size = more > 1 ? call[4].whole : 0;
  const bool is_aligned = is_uniform ? offset % UNIFORM_ALIGNMENT == 0 : (offset | size) % 4 == 0;
  if ((name || more == 1) && (offset < 0 || (more > 1 && size <= 0) || !is_aligned))
    return MISALIGNED;
  if (!is_within(core, call, 1, (is_uniform ? UNIFORM_PLACES : FEEDBACK_PLACES) - 1))
    return OUT_OF_RANGE;
  if (!is_uniform && core.values[core.schema->feeding_back]) return FEEDING_BACK;
  BufferRecord* buffer;
  if (const Outcome outcome = find_buffer(core, name, buffer)) return outcome;
  BufferRange& range = (is_uniform ? core.uniform_ranges : core.feedback_ranges)[call[1].whole];
  attach(*binding_of(core, call[0].whole), buffer), attach(range.buffer, buffer);
  return range.offset = offset, range.size = size, DONE;
}

// The target is the first operand.
static Outcome find_bound(Core& core, const Call& call, BufferRecord*& found) {
  BufferRecord** const place = binding_of(core, call[0].whole);
  if (!place) return blame(core, UNKNOWN_ENUM, 0);
  return (core.wanted_buffer = found = *place) ? DONE : NO_BUFFER;
}

// A queue of another context is not looked into, and counts as waiting.
static bool is_writable(const Core& core, const BufferRecord& buffer, long long start,
                        long long end) {
  if (!buffer.host || buffer.is_shared) return false;
  if (buffer.resident != buffer.host || !buffer.reader) return true;
  if (buffer.reader != core.queue) return false;
  return buffer.batch != core.queue->batch || end <= buffer.read_span[0] ||
         start >= buffer.read_span[1];
}

static void note_change(BufferRecord& buffer) {
  buffer.version++, buffer.copied = 0;
  if (buffer.resident != buffer.host) buffer.resident = nullptr;
}

static bool is_memory(const Operand& data) {
  return data.kind == Operand::ARRAY || data.kind == Operand::ADDRESS;
}

// (target, size, data, usage), or without the size.
NATIVE(fill_buffer) {
  const bool has_size = call.count == 4;
  if (!call.has(3 + has_size, 1 + has_size) || call[2 + has_size].kind != Operand::INTEGER)
    return DECLINED;
  const Operand& data = call[1 + has_size];
  if (has_size ? !is_memory(data) : data.kind != Operand::ARRAY) return DECLINED;
  const long long size = has_size ? call[1].whole : data.size, usage = call[2 + has_size].whole;
  if (usage < gl::STREAM_DRAW || usage > gl::DYNAMIC_COPY || usage % 4 == 3)
    return blame(core, UNKNOWN_ENUM, 2 + has_size);
  BufferRecord* buffer;
  if (const Outcome outcome = find_bound(core, call, buffer)) return outcome;
  if (has_size && !is_within(core, call, 1, MOST_BUFFER_BYTES)) return OUT_OF_RANGE;
  if (!data.is_null() && data.readable() < size) return core.fault = size, TOO_FEW;
  // Memory that is far too large is given up. The system's zeros cost less than many of our own.
  constexpr long long SLACK = 1 << 16, MOST_ZEROS = 1 << 22;
  if (size > buffer->capacity || buffer->capacity > 4 * size + SLACK ||
      (data.is_null() && size > MOST_ZEROS) || !is_writable(core, *buffer, 0, ENDLESS))
    return NOT_WRITABLE;
  if (data.is_null())
    __builtin_memset(buffer->host, 0, size);
  else
    __builtin_memmove(buffer->host, data.first, size);
  buffer->size = size, buffer->usage = usage, buffer->access = gl::READ_WRITE;
  buffer->mapped[0] = buffer->mapped[1] = buffer->mapped[2] = 0;
  return note_change(*buffer), DONE;
}

// (target, offset, size, data), or without the size.
NATIVE(write_buffer) {
  const bool has_size = call.count == 4;
  if (!call.has(3 + has_size, 2 + has_size)) return DECLINED;
  const Operand& data = call[2 + has_size];
  if (has_size ? !is_memory(data) : data.kind != Operand::ARRAY) return DECLINED;
  BufferRecord* buffer;
  if (const Outcome outcome = find_bound(core, call, buffer)) return outcome;
  if (is_mapped(*buffer)) return IS_MAPPED;
  if (!is_within(core, call, 1, buffer->size)) return OUT_OF_RANGE;
  const long long offset = call[1].whole, size = has_size ? call[2].whole : data.size;
  if (size < 0 || size > buffer->size - offset)
    return core.fault = buffer->size - offset, blame(core, OUT_OF_RANGE, 2);
  if (data.readable() < size) return core.fault = size, TOO_FEW;
  if (!size) return DONE;
  if (!is_writable(core, *buffer, offset, offset + size)) return NOT_WRITABLE;
  __builtin_memmove(buffer->host + offset, data.first, size);
  return note_change(*buffer), DONE;
}

constexpr int READS_AND_WRITES = gl::MAP_READ_BIT | gl::MAP_WRITE_BIT;

static Outcome map(Core& core, BufferRecord& buffer, long long offset, long long length,
                   int flags) {
  if (is_mapped(buffer)) return IS_MAPPED;
  if (!buffer.host) return NOT_ON_HOST;
  if (flags & gl::MAP_WRITE_BIT && !is_writable(core, buffer, offset, offset + length))
    return NOT_WRITABLE;
  buffer.mapped[0] = offset, buffer.mapped[1] = length, buffer.mapped[2] = flags;
  buffer.access = gl::READ_ONLY - 1 + (flags & READS_AND_WRITES), buffer.version++;
  return Outcome(buffer.host + offset);
}

// (target, access)
NATIVE(map_buffer) {
  if (!call.has(2, 2)) return DECLINED;
  const long long access = call[1].whole;
  if (access < gl::READ_ONLY || access > gl::READ_WRITE) return blame(core, UNKNOWN_ENUM, 1);
  BufferRecord* buffer;
  if (const Outcome outcome = find_bound(core, call, buffer)) return outcome;
  return map(core, *buffer, 0, buffer->size, access - gl::READ_ONLY + 1);
}

// The second and third operands are an offset and a length.
static bool is_part_of(Core& core, const Call& call, long long size) {
  return is_within(core, call, 1, size) && is_within(core, call, 2, size - call[1].whole);
}

// (target, offset, length, flags)
NATIVE(map_range) {
  constexpr int DISCARDS =
      gl::MAP_INVALIDATE_RANGE_BIT | gl::MAP_INVALIDATE_BUFFER_BIT | gl::MAP_UNSYNCHRONIZED_BIT;
  if (!call.has(4, 4)) return DECLINED;
  BufferRecord* buffer;
  if (const Outcome outcome = find_bound(core, call, buffer)) return outcome;
  if (!is_part_of(core, call, buffer->size)) return OUT_OF_RANGE;
  const long long flags = call[3].whole;
  if (flags & ~(READS_AND_WRITES | DISCARDS | gl::MAP_FLUSH_EXPLICIT_BIT)) return UNKNOWN_BITS;
  if (!(flags & READS_AND_WRITES) || (flags & gl::MAP_READ_BIT && flags & DISCARDS) ||
      (flags & gl::MAP_FLUSH_EXPLICIT_BIT && !(flags & gl::MAP_WRITE_BIT)))
    return ODD_BITS;
  return call[2].whole ? map(core, *buffer, call[1].whole, call[2].whole, flags) : EMPTY_RANGE;
}

// (target, offset, length). All the mapped bytes count as changed in any case.
NATIVE(flush_range) {
  if (!call.has(3, 3)) return DECLINED;
  BufferRecord* buffer;
  if (const Outcome outcome = find_bound(core, call, buffer)) return outcome;
  if (!(buffer->mapped[2] & gl::MAP_FLUSH_EXPLICIT_BIT)) return NOT_FLUSHABLE;
  return is_part_of(core, call, buffer->mapped[1]) ? DONE : OUT_OF_RANGE;
}

// (target)
NATIVE(unmap_buffer) {
  if (!call.has(1, 1)) return DECLINED;
  BufferRecord* buffer;
  if (const Outcome outcome = find_bound(core, call, buffer)) return outcome;
  if (!is_mapped(*buffer)) return NOT_MAPPED;
  if (buffer->mapped[2] & gl::MAP_WRITE_BIT) {
    if (!buffer->host || buffer->is_shared) return NOT_WRITABLE;
    note_change(*buffer);
  }
  buffer->mapped[0] = buffer->mapped[1] = buffer->mapped[2] = 0;
  return true;
}
