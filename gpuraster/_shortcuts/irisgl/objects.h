// Makes a small object anew, or edits one, as _objects.py does. Some programs do that in every
// frame.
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

static Ref set_recording(const Ref& recording) {
  const Ref process = IRIS(_context, process);
  IRIS(_context, objects).SET(recording, recording);
  return process.SET(drawing, recording.is(NONE) ? process.GET(current) : NONE), DONE;
}

static void point_at(const Ref& place, const Ref& after, const Ref& is_replacing) {
  const Ref editor = IRIS(_objects, _editor);
  editor.SET(place, place), editor.SET(after, after), editor.SET(replacing, is_replacing);
}

SHORTCUT(irisgl_make_object) {
  const Ref editor = IRIS(_objects, _editor), nothing = new_list(), recording = new_list();
  const Ref listed = call.count == 1 && call[0].is_a(INT) ? simple_object(call[0]) : Ref();
  if (!listed || !IrisGl::idle() || !nothing || !recording) return {};
  give_commands(call[0], listed, nothing);
  editor.SET(name, call[0]), point_at(0, OURS(_staging._lists, START), NO);
  return set_recording(recording);
}

SHORTCUT(irisgl_edit_object) {
  const Ref objects = IRIS(_context, objects), recording = new_list();
  const Ref listed = call.count == 1 && call[0].is_a(INT) ? objects.GET(lists)[call[0]] : Ref();
  const Ref end = OURS(_staging._lists, END), tags = listed.GET(tags);
  if (!listed || !recording || !IrisGl::idle() || objects.GET(depth).is_true()) return {};
  Ref last;
  any_entry(tags, [&](const Ref& tag, const Ref&) { return tag.equals(end) || !(last = tag); });
  IRIS(_objects, _editor).SET(name, call[0]), point_at(tags[end], last, NO);
  return set_recording(recording);
}

static bool are_alike(const Ref& first, const Ref& second) {
  if (first.is(second) || !first || !second) return first.is(second);
  if (!first.is_a(second.borrow()->type)) return false;
  if (first.is_a(INT) || first.is_a(FLOAT)) return first.equals(second);
  if (!first.is_a(TUPLE))
    return OURS(_staging._lists._commands, are_alike)(first, second).is_true();
  for (Size k = 0; k < first.size(); k++)
    if (!are_alike(first.item(k), second.item(k))) return false;
  return first.size() == second.size();
}

// The open object, if all that was recorded only puts back what is there. It passes over that.
static Ref unchanged_object() {
  const Ref editor = IRIS(_objects, _editor), pending = IrisGl::recording();
  const Ref listed = IRIS(_context, objects).GET(lists)[editor.GET(name)];
  const Whole place = editor.GET(place).whole();
  if (!pending || !listed || (pending.size() && editor.GET(replacing).is_false())) return {};
  for (Size k = 0; k < pending.size(); k++)
    if (!are_alike(listed.GET(commands).item(place + k), pending.item(k))) return {};
  editor.SET(place, place + pending.size());
  return PyList_SetSlice(pending.borrow(), 0, pending.size(), nullptr), listed;
}

// It is given whether the calls that follow replace others.
SHORTCUT(irisgl_point_at) {
  if (call.count != 1 || !call[0].is_a(INT)) return {};
  const Ref place = unchanged_object().GET(tags)[call[0]];
  return place ? (point_at(place, call[0], call.given(0)), DONE) : Ref();
}

SHORTCUT(irisgl_close_object) {
  const Ref recording = IrisGl::recording(), name = IRIS(_objects, _editor).GET(name);
  const Ref listed = simple_object(name);
  if (call.count || !recording) return {};
  if (listed && !listed.GET(commands).size())
    give_commands(name, listed, recording);
  else if (!unchanged_object())
    return {};
  return set_recording(NONE);
}

// It is given the routine. Numbers need no copies.
SHORTCUT(irisgl_record) {
  const Ref recording = IrisGl::recording();
  Ref arguments[8];
  if (!recording || call.count > 8) return {};
  for (Size k = 0; k < call.count; k++)
    if (!(arguments[k] = call[k]).is_a(INT) && !call[k].is_a(FLOAT)) return {};
  return recording.append(tuple(call.given(0), tuple_of(arguments, call.count))), DONE;
}
