// The routines of _array_pointers.py.
#pragma once

#include "context.h"

static Ref arrays_of(const Ref& gl) {
  return gl && core_of(gl).arrays ? gl.GET(vertex_arrays)[Ref(Whole(core_of(gl).arrays->name))]
                                  : Ref();
}

static Ref array_key(const Ref& gl, const Ref& array) {
  const Core& core = core_of(gl);
  const Whole unit = Whole(core.values[core.schema->client_active_texture]) - NUMBER(TEXTURE0);
  return tuple(array, array.whole() == NUMBER(TEXTURE_COORD_ARRAY) ? unit : 0);
}

// Or None. It gives nothing for one that another context has deleted.
static Ref bound_buffer(const Ref& gl, const Ref& target) {
  if (!gl || !core_of(gl).arrays) return {};
  const BufferRecord* const record = *binding_of(core_of(gl), target.whole());
  return !record              ? Ref(NONE)
         : record->is_deleted ? Ref()
                              : gl.GET(shared).GET(buffers)[Ref(Whole(record->name))];
}

static bool is_array_of(const Ref& data, const Ref& type) {
  return data.is_a(IMPORT(numpy, ndarray)) && data.GET(dtype).is(GL(_arguments, DTYPES)[type]);
}

// A source and an offset, for the buffer that is bound to a target or else for the program's
// memory.
static Ref locate(const Ref& gl, const Ref& target, const Ref& data, const Ref& type) {
  if (is_array_of(data, type)) return Memory(data).view.owner ? tuple(data, 0) : Ref();
  const bool is_address = data.is_a(OURS(api._addresses, Address));
  const Ref value = data.is_a(IMPORT(ctypes, c_void_p)) ? data.GET(value) : data;
  int overflows = 0;
  const Whole offset = value.is(NONE) ? 0
                       : is_address || value.is_a(INT)
                           ? PyLong_AsLongLongAndOverflow(value.borrow(), &overflows)
                           : -1;
  const Ref buffer = bound_buffer(gl, target);
  if (!buffer || offset < 0 || offset > 1ll << 62) return {};
  if (!buffer.is(NONE)) return tuple(buffer, offset);
  return is_address ? tuple(OURS(api._addresses, bytes_at)(data).unless_none(), 0) : Ref();
}

static bool has_unpack_buffer(const Ref& gl) {
  return !bound_buffer(gl, ENUM(PIXEL_UNPACK_BUFFER)).is(NONE);
}

// Bytes, an array of them, or an address from C, whose memory has no known end.
struct ProgramBytes {
  const Memory memory;
  const char* first;
  Size size;

  explicit ProgramBytes(const Ref& data)
      : memory(data.is_a(BYTES) || is_array_of(data, ENUM(UNSIGNED_BYTE)) ? data : Ref()),
        first((const char*)memory.view.first),
        size(memory.view.size) {
    if (const char* address = address_in(data)) first = address, size = __PTRDIFF_MAX__;
  }
};

static Ref new_pointer(const Ref& size, const Ref& type, const Ref& stride, const Ref& place,
                       const Ref& conversion) {
  return named(GL(_vertex_arrays, Pointer), size, type, stride, place.item(0), place.item(1),
               conversion, 0);
}

// It is given the array's constant, its conversion, and its size if the routine takes none.
SHORTCUT(opengl_pointer) {
  const Ref gl = OpenGl::idle(), arrays = arrays_of(gl), array = call.given(0);
  const int first = !call.given(2);
  const Ref size = first ? as_enum(call[0]) : call.given(2), type = as_enum(call[first]);
  const Ref stride = as_enum(call[first + 1]);
  if (call.count != first + 3 || !arrays || stride.whole() < 0 || stride.whole() >> 31 ||
      !GL(_array_pointers, _FORMS).has(tuple(array, size, type)))
    return {};
  const Ref place = locate(gl, ENUM(ARRAY_BUFFER), call[first + 2], type);
  const Ref pointer = new_pointer(size, type, stride, place, call.given(1));
  return pointer ? (arrays.GET(pointers).put(array_key(gl, array), pointer), DONE) : Ref();
}

// The option says whether it enables.
SHORTCUT(opengl_client_state) {
  const Ref gl = OpenGl::idle(), arrays = arrays_of(gl), enabled = arrays.GET(enabled);
  if (call.count != 1 || !enabled || gl.GET(is_core).is_true() ||
      !GL(_vertex_arrays, KINDS)[as_enum(call[0])])
    return {};
  if (const Ref key = array_key(gl, call[0]))
    (call.option(0) ? PySet_Add : PySet_Discard)(enabled.borrow(), key.borrow());
  return DONE;
}
