// IRIS GL's figures, and all that it draws from the graphics position and the character position.
#pragma once

#include "blocks.h"

static inline Place place_of(const Core& core, const double* p) {
  return {{p[0], p[1], p[2], p[3]}, matrix_of(core, MODELVIEW_STACK), to_clip(core)};
}

static inline Outcome put_pen(Core& core, const Place& place) {
  return core.pen.place = place, core.pen.is_known = true, core.pen.trail = 0, DONE;
}

static inline bool have_same_matrices(const Place& a, const Place& b) {
  return a.modelview == b.modelview && a.projection == b.projection;
}

static inline void find_clip(const Place& place, double* clip) {
  move(place.point, place.modelview, clip), move(clip, place.projection, clip);
}

// A mode of MODE_POLYGON fills it, and also outlines it in whichever of two ways the state has.
template <class Add>
static Outcome add_figure(Core& core, int mode, bool is_shaded, bool is_projected, long long count,
                          Add add) {
  const int parts = mode == MODE_POLYGON ? 3 : 1;
  Drawn drawn[3];
  for (int k = 0; k < parts; k++)
    if (const Outcome outcome =
            drawn[k].find(core, (is_shaded ? FOR_SHADED_BODY : FOR_BODY) + k, true))
      return outcome;
  if (!has_vertex_room(core, parts * count) || !has_room(core, DRAWS, parts) ||
      !has_room(core, BLOCKS, parts) || !has_room(core, ARENA, 2 * MATRIX_ROWS))
    return NO_ROOM;
  place_own_matrices(core, is_projected);
  for (int k = 0; k < parts; k++)
    add_block(core, drawn[k], k == 1 ? MODE_LINE_LOOP : mode, count, add);
  return DONE;
}

// ([count,] points). The options are the mode, the numbers in a point, whether those are clip
// coordinates, and whether the pen moves to the first.
NATIVE(draw_figure) {
  const auto [mode, width, is_projected, moves] = call.entry.options;
  if (call.count < 1 || call.count > 2 || !call.has(call.count, call.count - 1)) return DECLINED;
  const Operand& given = call[call.count - 1];
  const Elements points(given);
  const long long count = call.count == 2 ? call[0].whole : points.count / width;
  const bool is_whole =
      given.kind == Operand::ADDRESS ? call.count == 2 : points.count % width == 0;
  if (!is_whole || (given.width && given.width != width) || count < 1 ||
      count > points.count / width)
    return DECLINED;
  double point[4] = {0, 0, 0, 1};
  auto read = [&, width = width](long long v) {
    for (int k = 0; k < width; k++) point[k] = points[v * width + k];
    return point;
  };
  const Outcome outcome = add_figure(core, mode, false, is_projected, count, [&] {
    for (long long v = 0; v < count; v++) add_vertex(core, read(v));
  });
  return outcome || !moves ? outcome : put_pen(core, place_of(core, read(0)));
}

// (x1, y1, x2, y2). The options are the mode, and whether it is square with the screen.
NATIVE(draw_box) {
  double v[4];
  if (!read_vector(call, v, 4)) return DECLINED;
  double ends[2][4] = {{v[0], v[1], 0, 1}, {v[2], v[3], 0, 1}};
  const Place first = place_of(core, ends[0]);
  for (int n = 0; n < 2 && call.entry.options[1]; n++) {
    find_clip(place_of(core, ends[n]), ends[n]);
    if (!(ends[n][3] > 0)) return put_pen(core, first);
    for (int k = 0; k < 4; k++) ends[n][k] /= ends[n][3];
  }
  const Outcome outcome =
      add_figure(core, call.entry.options[0], false, call.entry.options[1], 4, [&] {
        for (int k = 0; k < 4; k++) {
          const double corner[] = {ends[k == 1 || k == 2][0], ends[k / 2][1], ends[0][2], 1};
          add_vertex(core, corner);
        }
      });
  return outcome ? outcome : put_pen(core, first);
}

// The options are how many coordinates a routine takes, and whether they count from the pen.
static bool read_place(const Core& core, const Call& call, Place& place) {
  double point[4] = {0, 0, 0, 1};
  const bool is_relative = call.entry.options[1];
  if (!read_vector(call, point, call.entry.options[0]) || (is_relative && !core.pen.is_known))
    return false;
  for (int k = 0; is_relative && k < 3; k++) point[k] += core.pen.place.point[k];
  return place = place_of(core, point), true;
}

NATIVE(move_pen) {
  Place to;
  return read_place(core, call, to) ? put_pen(core, to) : DECLINED;
}

NATIVE(draw_point) {
  Place to;
  if (!read_place(core, call, to)) return DECLINED;
  const Outcome outcome =
      add_figure(core, MODE_POINTS, false, false, 1, [&] { add_vertex(core, to.point); });
  return outcome ? outcome : put_pen(core, to);
}

// Each end keeps the matrices that it was given under. A line that goes on from the last one
// carries the line style around the corner.
NATIVE(draw_line) {
  Batch& batch = *core.batch;
  Place to, from = core.pen.place;
  Drawn drawn;
  if (!read_place(core, call, to) || !core.pen.is_known) return DECLINED;
  if (const Outcome outcome = drawn.find(core, FOR_BODY, true)) return outcome;
  if (!has_vertex_room(core, 2) || !has_room_to_join(core, drawn, 1, 2)) return NO_ROOM;
  auto trail = [&] {
    const Key marks[] = {Key(batch.earlier_vertices + vertex_count(batch)), core.digests[GENERAL],
                         core.digests[UNITS], Key(batch.color_changes), Key(batch.section)};
    return digest_of(marks, sizeof marks);
  };
  const bool is_projected = !have_same_matrices(from, to);
  const bool continues = !is_projected && core.pen.trail == trail();
  put_pen(core, to);
  if (is_projected) find_clip(from, from.point), find_clip(to, to.point);
  place_own_matrices(core, is_projected), open_block(core, drawn.record);
  if (!continues || !vertex_count(batch)) add_vertex(core, from.point);
  add_vertex(core, to.point);
  join_block(core, drawn, MODE_LINE_STRIP, vertex_count(batch) - 2, vertex_count(batch), continues);
  return core.pen.trail = is_projected ? 0 : trail(), DONE;
}

// The third option says whether it starts the polygon.
NATIVE(add_corner) {
  Batch& batch = *core.batch;
  Place to;
  const bool starts = call.entry.options[2];
  if (!read_place(core, call, to) || !(starts || batch.regions[CORNERS].used)) return DECLINED;
  if (!has_room(core, CORNERS, 1)) return NO_ROOM;
  if (starts) batch.regions[CORNERS].used = 0;
  next_row<Corner>(batch, CORNERS) = {to, batch.current, core.pen.shade};
  return publish(batch, CORNERS), put_pen(core, to);
}

// The option says whether the corners take their shades, in colour-map mode.
NATIVE(close_polygon) {
  Batch& batch = *core.batch;
  const Corner *const first = rows_of<Corner>(batch, CORNERS), *const end =
                                                                   end_of<Corner>(batch, CORNERS);
  if (call.count || first == end) return DECLINED;
  const Place here = place_of(core, first->place.point);
  const Current now = batch.current;
  const bool is_shaded = call.entry.options[0] && core.values[core.schema->indexed];
  bool is_projected = false;
  for (const Corner* corner = first; corner < end; corner++)
    is_projected |= !have_same_matrices(corner->place, here);
  const Outcome outcome = add_figure(core, MODE_POLYGON, is_shaded, is_projected, end - first, [&] {
    for (const Corner* corner = first; corner < end; corner++) {
      double clip[4], shade[4] = {double(corner->shade)};
      restore_current(batch, corner->current);
      if (is_shaded) set_color(batch, shade);
      add_vertex(core, is_projected ? (find_clip(corner->place, clip), clip) : corner->place.point);
    }
    restore_current(batch, now);
  });
  return outcome ? outcome : (batch.regions[CORNERS].used = 0, put_pen(core, first->place));
}

// Without the third option, it leaves clip planes and inspectors to Python.
NATIVE(move_cursor) {
  Pen& pen = core.pen;
  const Outcome found = call.entry.options[2] ? IS_SO : look_up_state(core, ASKS_RASTER);
  if (found != IS_SO || !read_place(core, call, pen.cursor)) return least<Outcome>(found, DECLINED);
  double clip[4];
  find_clip(pen.cursor, clip);
  // A point on the very edge of the volume must not be lost to rounding.
  pen.has_cursor = clip[3] > 0 && clip[3] < __builtin_inf(), pen.advance = 0;
  for (int k = 0; k < 3; k++) pen.has_cursor &= __builtin_fabs(clip[k]) <= clip[3] * (1 + 1e-9);
  const double* const sides = core.values + core.schema->viewport;
  for (int k = 0; k < 2 && pen.has_cursor; k++) {
    const double half = sides[2 * k] <= sides[2 * k + 1] ? 0.5 : -0.5, low = sides[2 * k] - half;
    const double place = low + (sides[2 * k + 1] + half - low) * (clip[k] / clip[3] + 1) / 2;
    pen.pixel[k] = __builtin_floor(place + 0.5 + 1.0 / 512);  // as the kernels round
  }
  set_values(core, core.schema->cursor, sides, 4);
  return set_values(core, core.schema->cursor + 4, core.values + core.schema->depth_range, 2), DONE;
}

// (the pixels of a text, its advance). Each is the cursor's vertex, with a nudge in place of its
// texture coordinates.
NATIVE(draw_text) {
  constexpr double FARTHEST = 1 << 15;  // no window reaches further
  Pen& pen = core.pen;
  Current& current = core.batch->current;
  const Elements pixels(call[0]);
  Drawn drawn;
  if (!pen.has_cursor || core.batch->is_inspected) return DONE;
  if (const Outcome outcome = drawn.find(core, FOR_TEXT, true)) return outcome;
  const Outcome outcome = add_block(core, drawn, MODE_POINTS, pixels.count / 2, [&] {
    const Current before = current;
    place_matrices(*core.batch, pen.cursor.modelview, pen.cursor.projection);
    for (long long v = 0; v < pixels.count / 2; v++) {
      const double nudge[] = {pixels[2 * v] + pen.advance, pixels[2 * v + 1], 0, 0};
      for (int k = 0; k < 4; k++) current.texcoords[k] = least(most(nudge[k], -FARTHEST), FARTHEST);
      add_vertex(core, pen.cursor.point);
    }
    current = before;
  });
  return outcome ? outcome : (pen.advance += call[1].whole, DONE);
}
