// Where buffers are bound.
#pragma once

#include "enums.h"
#include "records.h"

// Null if there is no such target. The order is that of BINDINGS in _buffers.py.
static inline BufferRecord** binding_of(Core& core, long long target) {
  constexpr int TARGETS[BUFFER_TARGETS] = {
      gl::ARRAY_BUFFER,        gl::ELEMENT_ARRAY_BUFFER,      gl::PIXEL_PACK_BUFFER,
      gl::PIXEL_UNPACK_BUFFER, gl::TRANSFORM_FEEDBACK_BUFFER, gl::UNIFORM_BUFFER,
      gl::COPY_READ_BUFFER,    gl::COPY_WRITE_BUFFER,         gl::TEXTURE_BUFFER};
  for (int k = 0; k < BUFFER_TARGETS; k++)
    if (TARGETS[k] == target) return k == ELEMENT_BUFFER ? &core.arrays->elements : core.bound + k;
  return nullptr;
}

// Python keeps a deleted buffer for as long as it has users.
static inline void attach(BufferRecord*& place, BufferRecord* buffer) {
  if (buffer) buffer->users++;
  if (place) place->users--;
  place = buffer;
}

static inline bool is_mapped(const BufferRecord& buffer) { return buffer.mapped[2]; }
