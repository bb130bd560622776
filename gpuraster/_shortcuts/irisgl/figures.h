// Whole figures, and drawing from the graphics position: see _shapes.py and _old_style.py.
#pragma once

#include "context.h"

constexpr int MOST_CORNERS = 64;

static Position position_of(const double* p) {
  return {{float(p[0]), float(p[1]), float(p[2]), float(p[3])}};
}

// The topology and the state's id of each part of a filled figure that is drawn now.
APART static Ref filled_parts(const Ref& context, bool is_projected) {
  const Ref parts = is_projected ? ONCE(IRIS(_figures, FILLED_PARTS)[tuple(NO, YES)])
                                 : ONCE(IRIS(_figures, FILLED_PARTS)[tuple(NO, NO)]);
  const Ref known = context.GET(_filled), key = known.item(0).unless_none();
  const bool is_known = key.item(0).is(parts) && key.item(1).equals(Stage(context).GET(runs)) &&
                        key.item(2).whole() == IrisGl::state_id(context) &&
                        key.item(3).is(context.GET(attributes).GET(outlines_old_polygons)) &&
                        key.item(4).equals(context.GET(features).GET(material));
  return is_known ? known.item(1) : context.GET(filled_parts)(parts);
}

struct Figure {
  Position corners[MOST_CORNERS];
  int count = 0;
  bool is_projected = false;  // whether they are clip coordinates already

  void stage(const Ref& context, Mode mode, Whole state_id) const {
    if (PyErr_Occurred()) return;
    const Stage stage(context);
    stage.positions().extend(corners, count * sizeof(Position));
    stage.add_block(mode, state_id, is_projected ? IDENTITY : context.GET(modelview));
  }

  Ref draw(const Ref& context, Mode mode) const {
    stage(context, mode,
          is_projected ? context.GET(styled_state_id)(IRIS(_figures, _PROJECTED)).whole()
                       : IrisGl::state_id(context));
    return run_if_full(context);
  }

  APART Ref finish(const Ref& context, bool is_filled) const {
    if (!is_filled) return draw(context, Mode::LINE_LOOP);
    const Ref parts = filled_parts(context, is_projected);
    for (Size k = 0; k < parts.size(); k++)
      stage(context, Mode(parts.item(k).item(0).whole()), parts.item(k).item(1).whole());
    return run_if_full(context);
  }
};

static Ref place_at(const Ref& context, const double* point) {
  return IrisGl::place(context, floats(point, 4), context.GET(modelview));
}

// The options say whether it is filled, and whether it is square with the screen.
SHORTCUT(irisgl_rectangle) {
  const Ref context = IrisGl::idle();
  double v[4];
  if (!context || !call.read(v, 4)) return {};
  double ends[2][4] = {{v[0], v[1], 0, 1}, {v[2], v[3], 0, 1}};
  const Ref pen = place_at(context, ends[0]);
  Figure figure;
  if ((figure.is_projected = call.option(1))) {
    const Matrix modelview = Matrix::of(pen.item(1)), projection = Matrix::of(pen.item(2));
    for (double* end : ends) {
      move(end, modelview, end), move(end, projection, end);
      if (!(end[3] > 0)) return {};
      for (int k = 0; k < 3; k++)
        if (!(__builtin_fabs(end[k] /= end[3]) < 1e30)) return {};
    }
  }
  const float x1 = ends[0][0], y1 = ends[0][1], x2 = ends[1][0], y2 = ends[1][1], z = ends[0][2];
  for (const Position& corner :
       (Position[]){{x1, y1, z, 1}, {x2, y1, z, 1}, {x2, y2, z, 1}, {x1, y2, z, 1}})
    figure.corners[figure.count++] = corner;
  context.SET(pen, pen);
  return figure.finish(context, call.option(0));
}

// The options are how many coordinates a point has, and whether the polygon is filled.
SHORTCUT(irisgl_polygon) {
  const Ref context = IrisGl::idle(), points = call.count ? call[call.count - 1] : Ref();
  const int width = call.option(0);
  const bool is_array = points.is_a(IMPORT(numpy, ndarray));
  if (!context || call.count > 2 || !(is_array || points.is_a(LIST) || points.is_a(TUPLE)))
    return {};
  double numbers[3 * MOST_CORNERS], first[4] = {0, 0, 0, 1};
  const Ref shape = is_array ? points.GET(shape) : Ref();
  const Whole total = is_array ? points.GET(size).whole() : points.size() * width;
  const Whole count = total / width;
  if (count < 1 || count > MOST_CORNERS || (call.count == 2 && call[0].whole() != count)) return {};
  if (is_array && (shape.size() > 1 ? shape.item(1).whole() != width : total % width)) return {};
  if (is_array && !read_all(points, numbers, total, 2)) return {};
  Figure figure;
  for (; figure.count < count; figure.count++) {
    double* const p = numbers + width * figure.count;
    if (!is_array && !read_all(points.item(figure.count), p, width)) return {};
    figure.corners[figure.count] = {{float(p[0]), float(p[1]), width == 3 ? float(p[2]) : 0, 1}};
  }
  for (int k = 0; k < width; k++) first[k] = numbers[k];
  if (!figure.finish(context, call.option(1))) return {};
  return context.SET(pen, place_at(context, first)), DONE;
}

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

// The current values. They are most often those of the polygon's last corner.
static Ref snapshot(const Ref& context) {
  const Stage stage(context);
  if (!stage.is_a(OURS(_staging._stage, Stage))) return stage.GET(current)();
  const Ref last = context.GET(old_polygon).last().item(1);
  const Current now = stage.current();
  return last && Current::of(last) == now ? last : now.as_tuple();
}

enum class Act { MOVE, LINE, POINT, START_POLYGON, EXTEND_POLYGON };

static Ref act(const Ref& context, Act what, const Ref& to) {
  Figure point;
  if (what == Act::MOVE) return context.SET(pen_trail, NONE), DONE;
  if (what == Act::LINE) return draw_line(context, to);
  if (what == Act::POINT) return add_corner(point, to) ? point.draw(context, Mode::POINTS) : Ref();
  if (what == Act::START_POLYGON) context.SET(old_polygon, new_list());
  const Ref corners = context.GET(old_polygon);
  if (what == Act::EXTEND_POLYGON && !corners.size()) return {};
  return corners.append(tuple(to, snapshot(context), context.GET(shade))), DONE;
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
  return to && act(context, Act(call.option(1)), to) ? (context.SET(pen, to), DONE) : Ref();
}

// For a polygon whose corners all have the current values and matrices.
SHORTCUT(irisgl_close_polygon) {
  const Ref context = IrisGl::idle(), corners = context.GET(old_polygon);
  if (call.count || !corners.size()) return {};
  const Ref now = snapshot(context);
  const Ref here = IrisGl::place(context, NONE, context.GET(modelview));
  Figure figure;
  for (Size k = 0; k < corners.size(); k++) {
    const Ref place = corners.item(k).item(0);
    if (!has_same_matrices(place, here) || !corners.item(k).item(1).equals(now) ||
        !add_corner(figure, place))
      return {};
  }
  context.SET(pen, corners.item(0).item(0)), context.SET(old_polygon, new_list());
  return figure.finish(context, true);
}
