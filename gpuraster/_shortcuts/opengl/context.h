// Finds the current context and its draw state, as _draw_states.py does.
#pragma once

#include "../stage.h"

#define GL(module, name) OURS(api.opengl.GL.module, name)
#define ENUM(name) GL(_constants, GL_##name)
#define NUMBER(name) CONSTANT(ENUM(name))

constexpr Whole SHADED = -2;

static Ref part(const Ref& gl, const Ref& kind) { return gl.GET(_parts)[kind]; }

// What a memo has for the values as they are; nothing if Python must first make it.
APART static Ref recall(const Ref& memo) {
  if (const Ref current = memo.GET(current).unless_none()) return current;
  const Ref changes = memo.GET(changes);
  const Ref key = Ref::taking(changes ? PyTuple_New(PyDict_Size(changes.borrow())) : nullptr);
  if (!key || key.size() != PyDict_Size(changes.borrow())) return {};
  Object** next = key.items();
  any_entry(changes, [&](const Ref&, Ref value) { return *next++ = value.release(), false; });
  const Ref known = memo.GET(_known)[key];
  return memo.SET(current, known), known;
}

// Only the values that were ever changed can differ from their first ones, and those are few.
static bool has_clip_planes(const Ref& gl) {
  return any_entry(gl.GET(_rest).GET(changes), [](const Ref& key, const Ref& value) {
    return value.is(YES) && key.is_a(INT) && (key.whole() & ~7) == NUMBER(CLIP_PLANE0);
  });
}

APART static Ref key_of_the_rest(const Ref& gl) {
  const Ref rest = gl.GET(_rest), values = gl.GET(values);
  if (gl.GET(_others_changed).is_true() || rest.GET(current).is(NONE)) {
    const Ref changes = rest.GET(changes), others = changes[STRING("others")];
    if (!others.item(0).is(gl.GET(counter)) || !others.item(1).is(NONE) || has_clip_planes(gl) ||
        changes[ENUM(POINT_DISTANCE_ATTENUATION)])
      return {};
    gl.SET(_others_changed, NO);
  }
  return tuple(recall(rest).item(0), values[ENUM(SCISSOR_BOX)]);
}

// Nothing if it is new, or takes shaders.
static Ref known_state(const Ref& gl, const Stage& stage) {
  const Ref values = gl.GET(values), lighting = values[ENUM(LIGHTING)];
  if (!values[STRING("planes")].GET(is_complete).is_true() ||
      values[ENUM(CURRENT_PROGRAM)].is_true() || stage.is_inspected() ||
      stage.GET(shaded).GET(draws).size())
    return {};
  const Ref lights = lighting.is_true() ? recall(gl.GET(_lights)).item(0) : lighting;
  const Ref units = recall(gl.GET(_units)).item(0);
  const Ref key = tuple(key_of_the_rest(gl), units, lights, gl.GET(projective), YES);
  const Ref state = gl.GET(_states)[key];
  return state.is(NO) ? Ref() : state;
}

static Ref projection_of(const Ref& gl) { return gl.GET(stacks)[ENUM(PROJECTION)].last(); }

// It is negative for shaders, and for a state that cannot be drawn with.
APART static Whole find_state_id(const Ref& gl) {
  Whole id = gl.GET(state_id).whole();
  if (id != NO_STATE) return id;
  const Stage stage(gl);
  const Ref state = known_state(gl, stage);
  if (!state) {
    const Ref refusal = GL(_errors, GLError);
    id = gl.GET(find_state_id)().whole();
    return forget(refusal), id;
  }
  id = stage.packed_id(state, projection_of(gl));
  return gl.SET(_state, state), gl.SET(state_id, id), id;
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
      known[tuple(key_of_the_rest(gl), STRING("late settings"))].is(NO))
    return false;
  return !gl.GET(may_come_to_need_shaders)().is_false();
}

struct OpenGl {
  APART static Ref drawing() { return GL(_dispatch, current).GET(drawing).unless_none(); }

  // The context, if it is not between glBegin and glEnd.
  APART static Ref idle() {
    const Ref gl = drawing();
    return gl.GET(block).is(NONE) ? gl : Ref();
  }

  static bool is_in_block(const Ref& gl) { return !gl.GET(block).is(NONE); }
  static bool is_rgb(const Ref& gl) { return gl.GET(indexed).is_false(); }

  static Ref recording() {
    const Ref gl = GL(_dispatch, current).GET(context);
    return gl.GET(list_mode).whole() == NUMBER(COMPILE) ? gl.GET(lists).GET(recording).unless_none()
                                                        : Ref();
  }

  static bool is_in_modelview(const Ref& gl) {
    return gl.GET(values)[ENUM(MATRIX_MODE)].whole() == NUMBER(MODELVIEW);
  }

  static bool has_room_to_push(const Ref& gl, Whole pushes) {
    return gl.GET(matrix_stack).size() + pushes < CONSTANT(GL(_dispatch, MAX_STACK_DEPTH));
  }

  // The rest is for display lists.
  static Ref mode(const Ref&) { return NONE; }
  static void put_pen(const Ref&, const Ref&, const Ref&) {}
  static Whole styled_state_id(const Ref& gl, const Ref&) { return resident_state_id(gl, false); }

  static bool can_place(const Ref& gl, const Ref& pushes, bool has_switches) {
    if (is_in_block(gl) || !Stage(gl).extras().is_outer) return false;
    if (find_state_id(gl) < 0 || (has_switches && may_come_to_need_shaders(gl))) return false;
    return pushes.is(NONE) || (is_in_modelview(gl) && has_room_to_push(gl, pushes.whole()));
  }
};
