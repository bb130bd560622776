// The routines that only set state.
#pragma once

#include "../settings.h"
#include "context.h"

APART static void set_value(const Ref& gl, const Ref& key, const Ref& value) {
  const Ref values = gl.GET(values);
  if (values[key].equals(value)) return;
  Ref memo = gl.GET(_memos)[key];
  if (!memo) memo = gl.GET(_rest);
  values.put(key, value), memo.GET(changes).put(key, value);
  memo.SET(current, NONE), gl.SET(state_id, NO_STATE);
}

// It repeats what the routine's body once did with the same arguments: see _settings.py.
SHORTCUT(opengl_setting) {
  const Ref gl = OpenGl::idle(), values = gl.GET(values);
  const Ref writes = writes_of(call, values[ENUM(ACTIVE_TEXTURE)]);
  if (!writes) return {};
  for (Size k = 0; k < writes.size(); k++) {
    const Ref write = writes.item(k);
    write.item(2).is(YES) ? set_value(gl, write.item(0), write.item(1))
                          : values.put(write.item(0), write.item(1));
  }
  return DONE;
}

// Its arguments seldom repeat.
SHORTCUT(opengl_scissor) {
  const Ref gl = OpenGl::idle();
  for (int k = 0; k < 4; k++)
    if (!call[k].is_a(INT) || call[k].whole() >> 14) return {};
  if (!gl || call.count != 4) return {};
  return set_value(gl, ENUM(SCISSOR_BOX), tuple(call[0], call[1], call[2], call[3])), DONE;
}

// A name that has been bound before.
static Ref name_in(const Ref& objects, const Ref& given, Ref& found) {
  const Whole number = given.whole();
  if (number < 0 || number > 0xFFFFFFFF) return {};
  const Ref name = given.is_a(INT) ? given : number;
  found = number ? objects[name].unless_none() : NONE;
  return found ? name : Ref();
}

static Ref as_enum(const Ref& given) { return given.is_a(INT) ? given : Ref(); }

SHORTCUT(opengl_bind_texture) {
  const Ref gl = OpenGl::idle(), binding = GL(_state, BINDINGS)[as_enum(call[0])];
  Ref texture;
  const Ref name = name_in(gl.GET(textures), call[1], texture);
  const Ref active = gl.GET(values)[ENUM(ACTIVE_TEXTURE)];
  if (call.count != 2 || !binding || !name || !active) return {};
  if (!texture.is(NONE) && !texture.GET(target).equals(call[0])) return {};
  return set_value(gl, tuple(active.whole() - NUMBER(TEXTURE0), binding), name), DONE;
}

SHORTCUT(opengl_bind_buffer) {
  const Ref gl = OpenGl::idle(), bound = part(gl, GL(_buffers, Buffers)).GET(bound);
  Ref buffer;
  if (call.count != 2 || !bound[as_enum(call[0])]) return {};
  if (!name_in(gl.GET(shared).GET(buffers), call[1], buffer)) return {};
  return bound.put(call[0], buffer), DONE;
}
