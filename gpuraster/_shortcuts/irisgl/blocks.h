// Single vertices, the blocks that join them, and the objects that hold those.
#pragma once

#include "../gathered.h"
#include "../lists.h"
#include "../vertices.h"
#include "figures.h"

SHORTCUT(irisgl_vertex) { return send_vertex<IrisGl>(call); }
SHORTCUT(irisgl_color) { return set_color<IrisGl>(call); }
SHORTCUT(irisgl_normal) { return set_normal<IrisGl>(call); }
SHORTCUT(irisgl_texcoords) { return set_texcoords<IrisGl>(call); }

SHORTCUT(irisgl_packed_color) {
  const Ref context = IrisGl::drawing();
  const Whole packed = call[0].whole();
  if (call.count != 1 || !IrisGl::is_rgb(context) || packed >> 32) return {};
  const Stage stage(context);
  return stage.colors().add(ColorChange{stage.at(), unsigned(packed)}), DONE;
}

SHORTCUT(irisgl_index) {
  const Ref context = IrisGl::drawing();
  const Whole index = call[0].whole(), greatest = context.GET(greatest_index).whole();
  if (call.count != 1 || !context.GET(rgb).is_false() || index >> 31) return {};
  const Stage stage(context);
  stage.colors().add(ColorChange{stage.at(), 0, {float(index < greatest ? index : greatest)}});
  return DONE;
}

// Puts a call without arguments into the open object, if there is one.
static Ref record(const Call& call) {
  const Ref recording = IrisGl::recording();
  const Ref command = tuple((Object*)&call.shortcut, Ref::taking(PyTuple_New(0)));
  return recording ? (recording.append(command), DONE) : Ref();
}

// These two are given the block's topology and its name.
SHORTCUT(irisgl_begin) {
  const Ref context = IrisGl::idle();
  if (call.count) return {};
  if (!context) return record(call);
  return IrisGl::state_id(context) < 0 ? Ref() : (context.SET(block, call.given(1)), DONE);
}

SHORTCUT(irisgl_end) {
  const Ref context = IrisGl::drawing();
  if (call.count) return {};
  if (!context) return record(call);
  const Whole state_id = context.GET(state_id).whole();
  const Stage stage(context);
  if (!context.GET(block).equals(call.given(1)) || state_id < 0) return {};
  if (stage.GET(swaps).last().whole() == stage.at()) return {};
  stage.add_block(Mode(call.option(0)), state_id, context.GET(modelview));
  context.SET(block, STRING(""));
  return run_if_full(context);
}

// C's first modes are topologies, and the others are the parts of a filled figure.
SHORTCUT(irisgl_take_gathered) {
  constexpr unsigned BODY = 6;
  const Ref context = IrisGl::drawing();
  const Gathered gathered(call);
  if (!context) return {};
  if (!gathered.has_blocks())
    return gathered.log_into(Stage(context), IrisGl::is_in_block(context)), DONE;
  const Whole state_id = IrisGl::state_id(context), others = gathered.greatest_mode() + 1ll - BODY;
  const Ref parts = others > 0 ? filled_parts(context, false) : Ref();
  if (state_id < 0 || parts.size() < others) return {};
  gathered.join_in(Stage(context), context.GET(modelview), [&](unsigned mode, unsigned end) {
    if (mode < BODY) return BlockRecord{mode, end, state_id};
    const Ref part = parts.item(mode - BODY);
    return BlockRecord{part.item(0).whole(), end, part.item(1).whole()};
  });
  return run_if_full(context);
}

SHORTCUT(irisgl_call_object) {
  const Ref context = IrisGl::drawing();
  if (call.count != 1 || !call[0].is_a(INT) || !context.GET(attributes)) return {};
  context.SET(pen_trail, NONE);
  if (!Player<IrisGl>(context, IRIS(_context, objects)).draw(call[0])) return {};
  return context.SET(pen_trail, NONE), DONE;
}
