// Draws from vertex arrays, as _array_drawing.py does.
#pragma once

#include "blocks.h"
#include "copies.h"
#include "pointers.h"

// Without shaders.
class ArrayDraw {
 public:
  // `elements` is a Pointer, or None.
  ArrayDraw(const Ref& gl, const Ref& mode, Whole first, Whole count, const Ref& elements)
      : gl(gl), mode(mode), elements(elements), first(first), count(count), stage(gl) {}

  Ref draw() {
    if (!is_usual() || !find_pointers()) return {};
    Ref parts = in_buffers == sources && count > FEW ? prepared() : Ref();
    if (!parts) parts = copied();
    if (!parts || !stage.has_room(parts)) return {};
    const Ref binding = stage.binding(resident_state_id(gl, has_extras));
    stage.add_parts(parts, tuple(binding), {OpenGl::modelview(gl), stage.current()});
    return run_if_full(gl);
  }

 private:
  static constexpr Size FEW = 32, MOST_ARRAYS = 8;

  bool is_usual() const {
    const Ref arrays = arrays_of(gl);
    const Values values(gl);
    const bool is_chain = mode.whole() == NUMBER(LINE_STRIP) || mode.whole() == NUMBER(LINE_LOOP);
    return elements && topology_of(mode) && first >= 0 && count > 0 && !((first | count) >> 31) &&
           arrays && !core_of(gl).arrays->enabled && arrays.GET(had_late).is_false() &&
           gl.GET(is_core).is_false() && gl.GET(list_mode).is_false() && OpenGl::is_rgb(gl) &&
           !(is_chain && values[ENUM(LINE_STIPPLE)].is_true()) &&
           (elements.is(NONE) || values[ENUM(PRIMITIVE_RESTART)].is_false()) &&
           stage.extras().is_outer && find_state_id(gl) >= 0;
  }

  bool find_pointers() {
    const Ref arrays = arrays_of(gl), enabled = arrays.GET(enabled);
    keys = Ref::taking(PySequence_Tuple(enabled.borrow()));
    if (keys.size() > MOST_ARRAYS || !enabled.has(GL(_array_data, VERTICES))) return false;
    for (Size k = 0; k < keys.size(); k++) {
      if (!(pointers[k] = arrays.GET(pointers)[keys.item(k)])) return false;
      if (keys.item(k).equals(GL(_array_data, TEXCOORDS)) && pointers[k].GET(size).whole() == 4)
        return false;
      has_extras |= bool(GL(_array_data, EXTRAS)[keys.item(k)]);
    }
    pointers[keys.size()] = elements, sources = keys.size() + !elements.is(NONE);
    for (Size k = 0; k < sources; k++) {
      const Ref buffer = Rows::buffer_of(pointers[k]);
      in_buffers += bool(buffer), vertex_buffers += buffer && k < keys.size();
      has_changed |= buffer.GET(has_changed).is_true();
    }
    return true;
  }

  // The parts that Python has made for the same draw from the same bytes.
  Ref prepared() const {
    Ref items[4 + MOST_ARRAYS] = {mode, first, count, elements}, versions[1 + MOST_ARRAYS], buffer;
    for (Size k = 0; k < sources; k++) {
      const BufferRecord& record = Rows::record_of(Rows::buffer_of(pointers[k]));
      if (is_mapped(record)) return {};
      versions[k] = record.version;
      if (k == keys.size()) break;
      items[4 + k] = tuple(keys.item(k), pointers[k]);
      if (keys.item(k).item(0).whole() == NUMBER(VERTEX_ARRAY))
        buffer = Rows::buffer_of(pointers[k]);
    }
    const Ref known = buffer.GET(_derived)[tuple_of(items, 4 + keys.size())];
    const ExtrasChange extras = stage.extras();
    const Ref others =
        tuple(tuple_of(versions, sources), new_bytes(extras.value, sizeof extras - 4),
              Values(gl)[ENUM(POLYGON_MODE)]);
    return known.item(0).equals(others) ? known.item(1).GET(parts).unless_none() : Ref();
  }

  Ref copied() const {
    const Whole most_bytes = CONSTANT(GL(_array_drawing, _COPIED_BYTES));
    if (4 * count > most_bytes) return {};
    Copy copy(Mode(topology_of(mode).whole()), first, count);
    if (!elements.is(NONE) && !copy.read_indices(Rows(elements))) return {};
    const Ref limit = GL(_array_drawing, _RESIDENT_FROM).item(has_changed || in_buffers < sources);
    if (vertex_buffers ? copy.vertices >= limit.whole()
                       : 16 * copy.vertices * keys.size() > most_bytes)
      return {};
    for (Size k = 0; k < keys.size(); k++)
      if (!copy.add_array(keys.item(k), Rows(pointers[k]), stage)) return {};
    const Ref modes = Values(gl)[ENUM(POLYGON_MODE)];
    return copy.finish(!modes.item(0).equals(modes.item(1)));
  }

  const Ref gl, mode, elements;
  const Whole first, count;
  const Stage stage;
  Ref keys, pointers[1 + MOST_ARRAYS];  // of the enabled arrays, and then of the elements
  Size sources = 0, in_buffers = 0, vertex_buffers = 0;
  bool has_extras = false, has_changed = false;
};

SHORTCUT(opengl_draw_arrays) {
  const Ref gl = OpenGl::idle();
  if (!gl || call.count != 3) return {};
  return ArrayDraw(gl, call[0], call[1].whole(), call[2].whole(), NONE).draw();
}

SHORTCUT(opengl_draw_elements) {
  const Ref gl = OpenGl::idle(), type = as_enum(call[2]);
  const Whole number = type.whole();
  const bool is_unsigned = number == NUMBER(UNSIGNED_BYTE) || number == NUMBER(UNSIGNED_SHORT) ||
                           number == NUMBER(UNSIGNED_INT);
  if (!gl || call.count != 4 || !is_unsigned) return {};
  const Ref place = locate(gl, ENUM(ELEMENT_ARRAY_BUFFER), call[3], type);
  const Ref elements = new_pointer(1, type, 0, place, OURS(kernels._layout, K).GET(AS_FLOAT));
  return ArrayDraw(gl, call[0], 0, call[1].whole(), elements).draw();
}
