// Draws what a display list has been compiled into. Each native's first operand is a Drawing.
#pragma once

#include "parts.h"
#include "tapes.h"
#include "viewing.h"

static bool may_start(const Core& core, const Drawing& drawing) {
  const Batch& batch = *core.batch;
  // Compiled polygons have all their edges.
  if (core.block != NO_BLOCK || drawing.mode != core.mode || !(batch.flags & IS_OUTER) ||
      batch.regions[CORNERS].used)
    return false;
  return drawing.pushes < 0 || (current_stack(core) == MODELVIEW_STACK &&
                                core.pushed[MODELVIEW_STACK] + drawing.pushes < STACK_DEPTH);
}

// Enters whichever of its tapes suits the state. With NO_TAPE, Core::fault says whether that is the
// one for shaders.
NATIVE(enter_drawing) {
  const Drawing& drawing = record_in<Drawing>(call[0]);
  Batch& batch = *core.batch;
  const Outcome state = may_start(core, drawing) ? look_up_state(core, FOR_BODY) : NOT_DRAWN;
  const bool is_fixed = state >= LOWEST_ADDRESS;
  const Outcome stays =
      is_fixed && drawing.has_switches ? look_up_state(core, ASKS_SWITCHES) : IS_SO;
  if (state < 0 || stays < 0) return NO_STATE;
  if (!is_fixed || stays != IS_SO) {
    const Tape* const tape =
        (core.fault = state == IN_PYTHON && drawing.is_run) ? drawing.shading : drawing.playing;
    return tape ? enter_tape(core, *tape) : NO_TAPE;
  }
  if (must_run(core, drawing.parts.packets)) return BATCH_IS_FULL;
  batch.opening = batch.current, batch.regions[BINDINGS].used = 0;
  return enter_tape(core, *drawing.placing);
}

// (purpose). The state and the materials, as they are now, become the drawing's next binding.
NATIVE(add_binding) {
  Drawn drawn;
  if (const Outcome outcome = drawn.find_record(core, call[0].whole); outcome < DECLINED)
    return outcome;
  if (const Outcome outcome = drawn.take_state(core, false)) return outcome;
  if (!has_room(core, BINDINGS, 1)) return NO_ROOM;
  return next_row<Binding>(*core.batch, BINDINGS) = bind(core, drawn),
                                        publish(*core.batch, BINDINGS), DONE;
}

// Changes the current values, the pen and the matrices as its calls would.
NATIVE(leave_drawing) {
  const Drawing& drawing = record_in<Drawing>(call[0]);
  Batch& batch = *core.batch;
  batch.current = overlaid(drawing.current, batch.current);
  batch.color_changes += !is_inherited(drawing.current.color[0]);
  const Matrix base = matrix_of(core, MODELVIEW_STACK);
  auto placed = [&](const Matrix& inner) {
    return inner == UNIT_MATRIX ? base : product(inner, base);
  };
  if (Pen& pen = core.pen; drawing.has_pen) {
    pen.place = drawing.pen, pen.is_known = true, pen.trail = 0;
    pen.place.modelview = placed(drawing.pen.modelview), pen.place.projection = to_clip(core);
  }
  for (int k = 0; k < drawing.pushed_count; k++)
    saved_matrix(core, MODELVIEW_STACK, core.pushed[MODELVIEW_STACK]++) = placed(drawing.pushed[k]);
  if (drawing.pushes >= 0) set_matrix(core, MODELVIEW_STACK, placed(drawing.matrix));
  return DONE;
}

NATIVE(place_drawing) {
  const Drawing& drawing = record_in<Drawing>(call[0]);
  const Batch& batch = *core.batch;
  const bool is_bound = batch.regions[BINDINGS].used == drawing.binding_count;
  const Outcome outcome =
      is_bound ? place_parts(core, drawing.parts, rows_of<Binding>(batch, BINDINGS),
                             matrix_of(core, MODELVIEW_STACK), to_clip(core), batch.opening)
               : DONE;
  return outcome ? outcome : leave_drawing(core, call);
}

// (a Drawing, the numbers that its bindings get). A capture takes it into a larger one.
NATIVE(link_drawing) {
  const Parts& parts = record_in<Drawing>(call[0]).parts;
  Batch& batch = *core.batch;
  if (!has_room(core, PARTS, parts.count)) return NO_ROOM;
  for (const Part* inner = parts.first; inner < parts.first + parts.count; inner++) {
    Part& part = next_row<Part>(batch, PARTS) = *inner;
    part.matrix = product(part.matrix, matrix_of(core, MODELVIEW_STACK));
    part.current = overlaid(part.current, batch.current);
    part.binding = Elements(call[1])[part.binding], publish(batch, PARTS);
  }
  return batch.packets += parts.packets, leave_drawing(core, call);
}
