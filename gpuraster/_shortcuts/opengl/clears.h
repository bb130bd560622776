// glClear, as in _clears.py.
#pragma once

#include "context.h"

SHORTCUT(opengl_clear) {
  const Ref gl = OpenGl::idle();
  const Values values(gl);
  const Stage stage(gl);
  const Whole usual =
      NUMBER(COLOR_BUFFER_BIT) | NUMBER(DEPTH_BUFFER_BIT) | NUMBER(STENCIL_BUFFER_BIT);
  if (call.count != 1 || !call[0].is_a(INT) || call[0].whole() & ~usual || !OpenGl::is_rgb(gl) ||
      !values.GET(planes).GET(is_complete).is_true() || stage.is_inspected() ||
      core_of(gl).queue->count)
    return {};
  const Ref fills =
      GL(_clears, _fills)(call[0], values.GET(planes), GL(_clears, _clear_values)(values))
          .unless_none();
  for (Size k = 0; k < fills.size(); k++) {
    if (const Ref color = fills.item(k).GET(state).GET(fill_color).unless_none()) {
      auto level = [&](int n) { return color.whole() >> 8 * n & 255; };
      stage.GET(_fills).append(tuple(Whole(stage.at() / sizeof(Position)),
                                     tuple(level(0), level(1), level(2), level(3))));
    }
    stage.positions().add(Position{{0, 0, 0, 1}});
    stage.add_block(Mode::POINTS, stage.packed_id(fills.item(k), IDENTITY), IDENTITY);
  }
  return fills ? run_if_full(gl) : Ref();
}
