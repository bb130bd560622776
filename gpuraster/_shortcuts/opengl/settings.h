// Binds buffers.
#pragma once

#include "context.h"

// A name that has been bound before.
static Ref name_in(const Ref& objects, const Ref& given, Ref& found) {
  const Whole number = given.whole();
  if (number < 0 || number > 0xFFFFFFFF) return {};
  const Ref name = given.is_a(INT) ? given : number;
  found = number ? objects[name].unless_none() : NONE;
  return found ? name : Ref();
}

static Ref as_enum(const Ref& given) { return given.is_a(INT) ? given : Ref(); }

SHORTCUT(opengl_bind_buffer) {
  const Ref gl = OpenGl::idle(), bound = part(gl, GL(_buffers, Buffers)).GET(bound);
  Ref buffer;
  if (call.count != 2 || !bound[as_enum(call[0])]) return {};
  if (!name_in(gl.GET(shared).GET(buffers), call[1], buffer)) return {};
  return bound.put(call[0], buffer), DONE;
}
