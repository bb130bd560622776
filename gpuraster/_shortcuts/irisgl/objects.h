// Makes a small object anew, as _objects.py does. Some programs do that in every frame.
#pragma once

#include "context.h"

// The object, if it has no tags of its own, nothing compiled, and no callers to be linked again.
static Ref simple_object(const Ref& name) {
  const Ref objects = IRIS(_context, objects), listed = objects.GET(lists)[name];
  const bool is_simple = listed && PyDict_Size(listed.GET(tags).borrow()) == 2 &&
                         listed.GET(sections).is_false() && listed.GET(steps).is_false() &&
                         !objects.GET(_callers)[name] && objects.GET(depth).is_false();
  return is_simple ? listed : Ref();
}

static void give_commands(const Ref& name, const Ref& listed, const Ref& commands) {
  const Ref objects = IRIS(_context, objects);
  listed.SET(commands, commands), listed.SET(callees, NONE), listed.SET(height, NONE);
  listed.SET(_numbers, NONE);
  listed.GET(tags).put(OURS(_staging._lists, END), Whole(commands.size()));
  if (objects.GET(_drawn).has(name))
    objects.GET(_edited).put(name, OURS(_staging._lists._library, PLAYS_AFTER_AN_EDIT));
}

SHORTCUT(irisgl_make_object) {
  const Ref editor = IRIS(_objects, _editor), nothing = new_list(), recording = new_list();
  const Ref listed = call.count == 1 && call[0].is_a(INT) ? simple_object(call[0]) : Ref();
  if (!listed || !IrisGl::idle() || !nothing || !recording) return {};
  give_commands(call[0], listed, nothing);
  editor.SET(name, call[0]), editor.SET(place, 0), editor.SET(replacing, NO);
  editor.SET(after, OURS(_staging._lists, START));
  IRIS(_context, objects).SET(recording, recording), IRIS(_context, process).SET(drawing, NONE);
  return DONE;
}

SHORTCUT(irisgl_close_object) {
  const Ref recording = IrisGl::recording(), name = IRIS(_objects, _editor).GET(name);
  const Ref listed = simple_object(name), process = IRIS(_context, process);
  if (call.count || !recording || !listed || listed.GET(commands).size()) return {};
  give_commands(name, listed, recording);
  return IRIS(_context, objects).SET(recording, NONE), process.SET(drawing, process.GET(current)),
         DONE;
}
