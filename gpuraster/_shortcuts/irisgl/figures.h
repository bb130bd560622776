// Whole figures: see _shapes.py and _old_style.py.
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
  const Ref known = context.GET(_filled), runs = Stage(context).GET(runs),
            state_id = IrisGl::state_id(context), material = context.GET(features).GET(material),
            outlines = context.GET(attributes).GET(outlines_old_polygons);
  const Ref key = known.item(0).unless_none();
  if (key.item(0).is(parts) && key.item(1).equals(runs) && key.item(2).equals(state_id) &&
      key.item(3).is(outlines) && key.item(4).equals(material))
    return known.item(1);
  const Ref drawn = new_list();
  for (Size k = 0; k < parts.size(); k++) {
    const Whole id = IrisGl::styled_state_id(context, parts.item(k).item(1));
    if (id != NO_STATE) drawn.append(tuple(parts.item(k).item(0), id));
  }
  if (PyErr_Occurred()) return {};
  return context.SET(_filled, tuple(tuple(parts, runs, state_id, outlines, material), drawn)),
         drawn;
}

struct Figure {
  Position corners[MOST_CORNERS];
  int count = 0;
  bool is_projected = false;  // whether they are clip coordinates already

  void stage(const Ref& context, Mode mode, Whole state_id) const {
    const Stage stage(context);
    if (state_id < 0) return;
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
    for (Size k = 0; k < parts.size(); k++) {
      const Ref part = parts.item(k);
      stage(context, Mode(part.item(0).whole()), part.item(1).whole());
    }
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
    const Matrix modelview = as_matrix(pen.item(1)), projection = as_matrix(pen.item(2));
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
