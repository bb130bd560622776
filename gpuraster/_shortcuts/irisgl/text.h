// The character position and strings, as in _text.py.
#pragma once

#include "../vertices.h"
#include "figures.h"

static Whole nearest_pixel(Whole first, Whole last, double place) {
  const double half = first <= last ? 0.5 : -0.5, low = first - half, high = last + half;
  return __builtin_floor(low + (high - low) * (place + 1) / 2 + 0.5 + 1.0 / 512);
}

// The option is how many coordinates it takes.
SHORTCUT(irisgl_cursor) {
  const Ref context = IrisGl::idle(), attributes = context.GET(attributes);
  double point[4] = {0, 0, 0, 1}, eye[4], clip[4];
  if (!context || !call.read(point, call.option(0)) || Stage(context).is_inspected() ||
      !context.GET(features).GET(clipping).is_false())
    return {};
  const Ref place = place_at(context, point), viewport = attributes.GET(viewport);
  if (!place) return {};
  move(point, as_matrix(place.item(1)), eye), move(eye, as_matrix(place.item(2)), clip);
  bool is_inside = clip[3] > 0 && clip[3] < __builtin_inf();
  for (int k = 0; k < 3; k++) is_inside &= __builtin_fabs(clip[k]) <= clip[3] * (1 + 1e-9);
  if (!is_inside) return context.SET(cursor, NONE), DONE;
  auto pixel = [&](int k) {
    return nearest_pixel(viewport.item(2 * k).whole(), viewport.item(2 * k + 1).whole(),
                         clip[k] / clip[3]);
  };
  return context.SET(cursor, named(IRIS(_attributes, CharacterPosition), place, viewport,
                                   attributes.GET(depth_range), pixel(0), pixel(1), 0)),
         DONE;
}

// In a state that text has been drawn in before.
SHORTCUT(irisgl_string) {
  const Ref context = IrisGl::idle(), cursor = context.GET(cursor).unless_none();
  const Stage stage(context);
  if (call.count != 1 || !cursor || stage.is_inspected() || IrisGl::state_id(context) < 0)
    return {};
  const Ref place = cursor.GET(place), viewport = cursor.GET(viewport),
            range = cursor.GET(depth_range), advance = cursor.GET(advance);
  const Ref key = tuple(viewport, range, context.GET(attributes).GET(scrmask));
  const Ref state = context.GET(_state).GET(_variants)[key];
  const Ref text = state ? IRIS(_text, _laid_out)(STRING("charstr"), call[0]) : Ref();
  if (!text || !add_nudged(stage, place.item(0), text.item(0), advance.whole())) return {};
  stage.add_block(Mode::POINTS, stage.packed_id(state, place.item(2)), place.item(1));
  context.SET(cursor, named(cursor.borrow()->type, place, viewport, range, cursor.GET(x),
                            cursor.GET(y), advance.whole() + text.item(1).whole()));
  return run_if_full(context);
}
