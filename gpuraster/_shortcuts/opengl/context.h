// Finds the current context and its draw state, as _draw_states.py does.
#pragma once

#include "../stage.h"

#define GL(module, name) OURS(api.opengl.GL.module, name)
#define ENUM(name) GL(_constants, GL_##name)
#define NUMBER(name) CONSTANT(ENUM(name))

static Ref part(const Ref& gl, const Ref& kind) { return gl.GET(_parts)[kind]; }

// The context must be there.
static Core& core_of(const Ref& gl) { return *(Core*)gl.GET(core_address).whole(); }

static Ref as_enum(const Ref& given) { return given.is_a(INT) ? given : Ref(); }

// Those of a context. While a display list is compiled it has none.
struct Values : Ref {
  explicit Values(const Ref& gl)
      : Ref(gl.GET(values).is_a(GL(_state, Values)) ? gl.GET(values) : Ref()) {}

  // A capture has the matrices too.
  APART static Ref row(const Ref& gl, const Ref& key) {
    return gl ? taking(PyObject_GetItem(gl.GET(values).borrow(), key.borrow())) : Ref();
  }

  APART Ref operator[](const Ref& key) const {
    return *this && key ? taking(PyObject_GetItem(borrow(), key.borrow())) : Ref();
  }
  APART void put(const Ref& key, const Ref& value) const {
    if (*this && key && value) PyObject_SetItem(borrow(), key.borrow(), value.borrow());
  }
};

// Nothing if it is new, depends on the projection, or takes shaders.
static Ref known_state(const Ref& gl, const Stage& stage) {
  const Core& core = core_of(gl);
  if (core.values[core.schema->current_program] || stage.is_inspected() ||
      !gl.GET(values).GET(planes).GET(is_complete).is_true() || core_of(gl).queue->count)
    return {};
  const Ref state = gl.GET(_states)[Ref(fixed_state_key(core, true))];
  return state.is(NO) ? Ref() : state;
}

static Ref projection_of(const Ref& gl) { return Values::row(gl, STRING("projection")); }

// It is negative for shaders, and for a state that cannot be drawn with.
APART static Whole find_state_id(const Ref& gl) {
  if (!gl) return NO_STATE;
  Whole id = core_of(gl).state_id;
  if (id != NO_STATE) return id;
  const Stage stage(gl);
  const Ref state = known_state(gl, stage);
  if (!state) {
    const Ref refusal = GL(_errors, GLError);
    id = gl.GET(find_state_id)().whole();
    return forget(refusal), id;
  }
  id = stage.packed_id(state, projection_of(gl));
  return gl.SET(_state, state), core_of(gl).state_id = id;
}

static Whole resident_state_id(const Ref& gl, bool has_extras) {
  const Whole id = find_state_id(gl);
  if (id >= 0 && (has_extras || !gl.GET(_state).GET(needs).has(STRING("extras")))) return id;
  const Stage stage(gl);
  const ExtrasChange extras = stage.extras();
  double numbers[EXTRA_FLOATS];
  for (int k = 0; k < EXTRA_FLOATS; k++) numbers[k] = extras.value[k];
  const Ref known = gl.GET(_states)[tuple(gl.GET(_state), floats(numbers, EXTRA_FLOATS))];
  return id >= 0 && known ? stage.packed_id(known, projection_of(gl))
                          : gl.GET(resident_state_id)().whole();
}

static bool may_come_to_need_shaders(const Ref& gl) {
  const Ref known = gl.GET(_states);
  if (known[STRING("late textures")].is(NO) &&
      known[tuple(Whole(core_of(gl).digests[GENERAL] + core_of(gl).digests[DYNAMIC] >> 1),
                  STRING("late settings"))]
          .is(NO))
    return false;
  return !gl.GET(may_come_to_need_shaders)().is_false();
}

struct OpenGl {
  APART static Ref drawing() { return GL(_dispatch, current).GET(drawing).unless_none(); }

  // The context, if it is not between glBegin and glEnd.
  APART static Ref idle() {
    const Ref gl = drawing();
    return gl && !is_in_block(gl) ? gl : Ref();
  }

  static bool is_in_block(const Ref& gl) { return !gl || core_of(gl).block != NO_BLOCK; }
  static bool is_rgb(const Ref& gl) { return gl.GET(indexed).is_false(); }

  static Ref recording() {
    const Ref gl = GL(_dispatch, current).GET(context);
    return gl.GET(list_mode).whole() == NUMBER(COMPILE) ? gl.GET(lists).GET(recording).unless_none()
                                                        : Ref();
  }

  static bool is_in_modelview(const Ref& gl) {
    return gl && core_of(gl).values[core_of(gl).schema->matrix_mode] == NUMBER(MODELVIEW);
  }

  static bool has_room_to_push(const Ref& gl, Whole pushes) {
    return core_of(gl).pushed[MODELVIEW_STACK] + pushes < STACK_DEPTH;
  }

  static Matrix modelview(const Ref& gl) { return matrix_of(core_of(gl), MODELVIEW_STACK); }

  // The rest is for display lists.
  static void set_modelview(const Ref& gl, const Matrix& m) {
    set_matrix(core_of(gl), MODELVIEW_STACK, m);
  }
  static void push(const Ref& gl, const Matrix& m) {
    saved_matrix(core_of(gl), MODELVIEW_STACK, core_of(gl).pushed[MODELVIEW_STACK]++) = m;
  }
  static Ref mode(const Ref&) { return NONE; }
  static void put_pen(const Ref&, const Ref&, const Ref&) {}
  static Whole styled_state_id(const Ref& gl, const Ref&) { return resident_state_id(gl, false); }

  static bool can_place(const Ref& gl, const Ref& pushes, bool has_switches) {
    if (is_in_block(gl) || !Stage(gl).extras().is_outer) return false;
    if (find_state_id(gl) < 0 || (has_switches && may_come_to_need_shaders(gl))) return false;
    return pushes.is(NONE) || (is_in_modelview(gl) && has_room_to_push(gl, pushes.whole()));
  }
};
