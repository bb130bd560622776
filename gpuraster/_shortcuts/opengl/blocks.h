// Single vertices, the blocks that join them, and the lists that hold those.
#pragma once

#include "../gathered.h"
#include "../lists.h"
#include "../vertices.h"
#include "context.h"

SHORTCUT(opengl_vertex) { return send_vertex<OpenGl>(call); }
SHORTCUT(opengl_color) { return set_color<OpenGl>(call); }
SHORTCUT(opengl_normal) { return set_normal<OpenGl>(call); }
SHORTCUT(opengl_texcoords) { return set_texcoords<OpenGl>(call); }

static Ref topology_of(const Ref& mode) { return GL(_modes, MODES)[as_enum(mode)]; }

SHORTCUT(opengl_begin) {
  const Ref gl = OpenGl::idle(), topology = topology_of(call[0]);
  if (call.count != 1 || !topology || find_state_id(gl) < 0) return {};
  return core_of(gl).block = topology.whole(), DONE;
}

SHORTCUT(opengl_end) {
  const Ref gl = OpenGl::drawing();
  if (!gl) return {};
  const Whole topology = core_of(gl).block, state_id = core_of(gl).state_id;
  if (call.count || topology < 0 || state_id < 0) return {};
  core_of(gl).block = NO_BLOCK;
  Stage(gl).add_block(Mode(topology), state_id, Values::row(gl, STRING("modelview")));
  return run_if_full(gl);
}

SHORTCUT(opengl_rectangle) {
  const Ref gl = OpenGl::idle();
  double v[4];
  const Whole state_id = call.read(v, 4) ? find_state_id(gl) : NO_STATE;
  if (state_id < 0) return {};
  const float x1 = v[0], y1 = v[1], x2 = v[2], y2 = v[3];
  const Position corners[] = {{x1, y1, 0, 1}, {x2, y1, 0, 1}, {x2, y2, 0, 1}, {x1, y2, 0, 1}};
  const Stage stage(gl);
  stage.positions().add(corners);
  stage.add_block(Mode::CONVEX_POLYGON, state_id, Values::row(gl, STRING("modelview")));
  return run_if_full(gl);
}

// It is given the topology of each of OpenGL's modes.
SHORTCUT(opengl_take_gathered) {
  const Ref gl = OpenGl::drawing(), topologies = call.given(0);
  const Gathered gathered(call);
  if (!gl) return {};
  if (!gathered.has_blocks()) return gathered.log_into(Stage(gl), OpenGl::is_in_block(gl)), DONE;
  const Whole state_id = OpenGl::is_in_block(gl) ? NO_STATE : find_state_id(gl);
  if (state_id < 0) return {};
  gathered.join_in(Stage(gl), Values::row(gl, STRING("modelview")),
                   [&](unsigned mode, unsigned end) {
                     return BlockRecord{topologies.item(mode).whole(), end, state_id};
                   });
  return run_if_full(gl);
}

SHORTCUT(opengl_call_list) {
  const Ref gl = OpenGl::drawing(), before = gl.GET(error);
  const Whole number = call[0].whole();
  if (call.count != 1 || !before || number < 0) return {};
  if (!Player<OpenGl>(gl, gl.GET(lists)).draw(call[0].is_a(INT) ? call[0] : number)) return {};
  return gl.GET(error).is(before) ? DONE : GL(_display_lists, report_from_list)(gl);
}
