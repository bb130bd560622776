// Drawing from the graphics position, as in _old_style.py.
#pragma once

#include "figures.h"

// It changes when anything is staged.
static Ref trail(const Ref& context) {
  const Stage stage(context);
  const Ref sizes =
      tuple(Whole(stage.at()), Whole(stage.GET(blocks).size()), Whole(stage.colors().size()));
  return tuple(stage.GET(runs), sizes, IrisGl::state_id(context));
}

static bool has_same_matrices(const Ref& place, const Ref& other) {
  return place.item(1).equals(other.item(1)) && place.item(2).equals(other.item(2));
}

static bool add_corner(Figure& figure, const Ref& place) {
  double point[4];
  if (figure.count == MOST_CORNERS || !read_all(place.item(0), point, 4)) return false;
  return figure.corners[figure.count++] = position_of(point), true;
}

static Ref draw_line(const Ref& context, const Ref& to) {
  const Stage stage(context);
  const Ref start = context.GET(pen).unless_none(), blocks = stage.GET(blocks);
  Figure line;
  if (!has_same_matrices(start, to) || !add_corner(line, start) || !add_corner(line, to)) return {};
  const Ref last = context.GET(pen_trail).unless_none();
  if (last && last.equals(tuple(start, trail(context))) && !stage.is_full()) {
    // Going on with the last block carries the line style around the corner.
    stage.positions().add(line.corners[1]);
    ((BlockRecord*)(blocks.bytes() + blocks.size()))[-1].end = stage.at();
  } else if (!line.draw(context, Mode::LINE_STRIP)) {
    return {};
  }
  return context.SET(pen_trail, blocks.size() ? tuple(to, trail(context)) : NONE), DONE;
}

// It stays the same while the current values do. It takes as many bytes as a point.
struct Note {
  unsigned colors, normals, texcoords, surface_mark;
  Whole runs, shade;

  static Note of(const Ref& context) {
    const Stage stage(context);
    return {unsigned(stage.colors().size()),
            unsigned(stage.normals().size()),
            unsigned(stage.texcoords().size()),
            unsigned(stage.GET(_surface_mark).whole()),
            stage.GET(runs).whole(),
            context.GET(shade).whole()};
  }
};

// Whether a corner of the open polygon has the current values and matrices.
static bool is_current(const Ref& context, const Ref& corner) {
  const Ref more = corner.item(3), place = corner.item(0);
  const Note now = Note::of(context);
  return more.size() && !__builtin_memcmp(more.bytes(), &now, sizeof now) &&
         place.item(1).is(context.GET(modelview)) && place.item(2).is(context.GET(projection));
}

static Ref extend_polygon(const Ref& context, const Ref& to, const double* point) {
  const Ref corners = context.GET(old_polygon);
  if (is_current(context, corners.last()))
    return corners.last().item(3).extend(point, 4 * sizeof *point), DONE;
  const Stage stage(context);
  const bool is_capture = !stage.is_a(OURS(_staging._stage, Stage));
  const Ref snapshot = is_capture ? stage.GET(current)() : stage.current().as_tuple();
  const Ref more = new_byte_array();
  more.add(Note::of(context));
  return corners.append(tuple(to, snapshot, context.GET(shade), more)), DONE;
}

enum class Act { MOVE, LINE, POINT, START_POLYGON, EXTEND_POLYGON };

static Ref act(const Ref& context, Act what, const Ref& to, const double* point) {
  Figure dot;
  if (what == Act::MOVE) return context.SET(pen_trail, NONE), DONE;
  if (what == Act::LINE) return draw_line(context, to);
  if (what == Act::POINT) return add_corner(dot, to) ? dot.draw(context, Mode::POINTS) : Ref();
  if (bool(context.GET(old_polygon).size()) != (what == Act::EXTEND_POLYGON)) return {};
  return extend_polygon(context, to, point);
}

// The options are how many coordinates it takes, an Act, and whether they count from the pen.
SHORTCUT(irisgl_pen) {
  const Ref context = IrisGl::idle();
  double point[4] = {0, 0, 0, 1}, from[4];
  if (!context || !call.read(point, call.option(0))) return {};
  if (call.option(2)) {
    if (!read_all(context.GET(pen).unless_none().item(0), from, 4)) return {};
    for (int k = 0; k < 3; k++) point[k] += from[k];
  }
  const Ref to = place_at(context, point);
  return to && act(context, Act(call.option(1)), to, point) ? (context.SET(pen, to), DONE) : Ref();
}

// For a polygon whose corners all have the current values and matrices.
SHORTCUT(irisgl_close_polygon) {
  const Ref context = IrisGl::idle(), corners = context.GET(old_polygon), first = corners.item(0);
  const Ref more = first.item(3);
  const Size count = more.size() / sizeof(Note);
  Figure figure;
  if (call.count || corners.size() != 1 || !is_current(context, first) || count > MOST_CORNERS ||
      !add_corner(figure, first.item(0)))
    return {};
  for (; figure.count < count; figure.count++)
    figure.corners[figure.count] = position_of((const double*)more.bytes() + 4 * figure.count);
  context.SET(pen, first.item(0)), corners.drop_last();
  return figure.finish(context, true);
}
