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

// It stays the same while the current values do.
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

// Corners that differ only in their points: see _old_polygons.py.
struct Corners {
  Note note;  // Python's own have none that could match
  Current current;
  double points[][4];
};

// The last ones of the open polygon, if they have the current values and matrices.
static Ref current_corners(const Ref& context) {
  const Ref last = context.GET(old_polygon).last(), packed = last.item(0);
  const Note now = Note::of(context);
  const bool is_current = packed && !__builtin_memcmp(packed.bytes(), &now, sizeof now) &&
                          last.item(1).is(context.GET(modelview)) &&
                          last.item(2).is(context.GET(projection));
  return is_current ? packed : Ref();
}

static Ref extend_polygon(const Ref& context, const double* point) {
  if (const Ref packed = current_corners(context)) {
    packed.extend(point, 4 * sizeof *point);
  } else {
    const Stage stage(context);
    if (!stage.is_a(OURS(_staging._stage, Stage)) || !context.GET(picking).is(NONE)) return {};
    // It has room for a few more points, which a byte array keeps when it shrinks by under half.
    const Size size = sizeof(Corners) + 4 * sizeof *point;
    const Ref made = Ref::taking(PyByteArray_FromStringAndSize(nullptr, 2 * size - 2));
    if (!made || PyByteArray_Resize(made.borrow(), size)) return {};
    Corners& corners = *(Corners*)made.bytes();
    corners.note = Note::of(context), corners.current = stage.current();
    __builtin_memcpy(corners.points, point, 4 * sizeof *point);
    context.GET(old_polygon).append(tuple(made, context.GET(modelview), context.GET(projection)));
  }
  return context.SET(pen, NONE), DONE;
}

enum class Act { MOVE, LINE, POINT, START_POLYGON, EXTEND_POLYGON };

static Ref act(const Ref& context, Act what, const Ref& to) {
  if (what == Act::MOVE) return context.SET(pen_trail, NONE), DONE;
  if (what == Act::LINE) return draw_line(context, to);
  Figure dot;
  return add_corner(dot, to) ? dot.draw(context, Mode::POINTS) : Ref();
}

// The options are how many coordinates it takes, an Act, and whether they count from the pen.
SHORTCUT(irisgl_pen) {
  const Ref context = IrisGl::idle();
  const Act what = Act(call.option(1));
  double point[4] = {0, 0, 0, 1}, from[4];
  if (!context || !call.read(point, call.option(0))) return {};
  if (call.option(2)) {
    if (!read_all(context.GET(pen).unless_none().item(0), from, 4)) return {};
    for (int k = 0; k < 3; k++) point[k] += from[k];
  }
  if (what >= Act::START_POLYGON) {
    const bool is_open = context.GET(old_polygon).size();
    return is_open == (what == Act::EXTEND_POLYGON) ? extend_polygon(context, point) : Ref();
  }
  const Ref to = place_at(context, point);
  return to && act(context, what, to) ? (context.SET(pen, to), DONE) : Ref();
}

// For a polygon whose corners all have the current values and matrices.
SHORTCUT(irisgl_close_polygon) {
  const Ref context = IrisGl::idle(), polygon = context.GET(old_polygon);
  const Ref packed = !call.count && polygon.size() == 1 ? current_corners(context) : Ref();
  const Size count = (packed.size() - Size(sizeof(Corners))) / Size(4 * sizeof(double));
  if (!packed || count > MOST_CORNERS) return {};
  const Corners& corners = *(const Corners*)packed.bytes();
  Figure figure;
  for (; figure.count < count; figure.count++)
    figure.corners[figure.count] = position_of(corners.points[figure.count]);
  context.SET(pen, polygon.last()), polygon.drop_last();
  return figure.finish(context, true);
}
