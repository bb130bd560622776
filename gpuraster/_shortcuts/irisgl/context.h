// Finds the current window and its draw states, as _context.py does.
#pragma once

#include "../stage.h"

#define IRIS(module, name) OURS(api.irisgl.module, name)

struct IrisGl {
  APART static Ref drawing() { return IRIS(_context, process).GET(drawing).unless_none(); }

  // The window, if it is not between bgn and end.
  APART static Ref idle() {
    const Ref context = drawing();
    return is_in_block(context) ? Ref() : context;
  }

  static bool is_in_block(const Ref& context) {
    const Ref block = context.GET(block);
    return !block.is(STRING("")) && block.is_true();
  }
  static bool is_rgb(const Ref& context) { return context.GET(rgb).is_true(); }
  static Ref recording() { return IRIS(_context, objects).GET(recording).unless_none(); }

  static bool is_modelling(const Ref& context) {
    const Whole mode = context.GET(matrix_mode).whole();
    return mode == CONSTANT(IRIS(_constants, MSINGLE)) ||
           mode == CONSTANT(IRIS(_constants, MVIEWING));
  }

  static Matrix modelview(const Ref& context) { return as_matrix(context.GET(modelview)); }
  static void set_modelview(const Ref& context, const Matrix& m) {
    context.SET(modelview, as_tuple(m));
  }
  static void push(const Ref& context, const Matrix& m) {
    context.GET(matrix_stack).append(as_tuple(m));
  }

  static bool has_room_to_push(const Ref& context, Whole pushes) {
    return context.GET(matrix_stack).size() + pushes < CONSTANT(IRIS(_constants, MATRIXSTACKDEPTH));
  }

  // The draw state, if it has been seen before and has nothing to do with the projection.
  static Ref known_state(const Ref& context) {
    const Ref clipping = context.GET(features).GET(clipping);
    if (!context.GET(picking).is(NONE) || !clipping.is_false()) return {};
    const Ref attributes = IRIS(_context, _drawn_attributes)(context.GET(attributes));
    const Ref config = context.GET(config), planes = Stage(context).GET(planes);
    return context.GET(_known)[tuple(
        attributes, features_key(context), clipping, config.GET(samples), config.GET(stencil),
        config.GET(double), context.GET(layer), context.GET(color_mode), context.GET(matrix_mode),
        context.GET(texture_matrix), planes.GET(width), planes.GET(height))];
  }

  static Ref features_key(const Ref& context) {
    if (const Ref kept = context.GET(_features).unless_none()) return kept;
    const Ref features = context.GET(features), parts = new_list();
    parts.append(IRIS(_context, _drawn_features)(features));
    parts.append(boolean(features.GET(material).is_true()));
    any_entry(features.GET(lights), [&](const Ref& name, const Ref& light) {
      return parts.append(tuple(name, light)), 0;
    });
    if (PyErr_Occurred()) return {};
    const Ref known = context.GET(_known)[Ref::taking(PySequence_Tuple(parts.borrow()))];
    return context.SET(_features, known), known;
  }

  // It is negative only if Python has raised an exception.
  APART static Whole state_id(const Ref& context) {
    Whole id = context.GET(state_id).whole();
    if (id != NO_STATE) return id;
    const Ref state = known_state(context);
    if (!state) return context.GET(find_state_id)().whole();
    id = Stage(context).packed_id(state, context.GET(projection));
    return context.SET(_state, state), context.SET(state_id, id), id;
  }

  static Ref place(const Ref& context, const Ref& point, const Ref& modelview) {
    const bool is_picking = !context.GET(picking).is(NONE);
    const Ref projection = is_picking ? context.GET(to_clip) : context.GET(projection);
    return named(IRIS(_attributes, Place), point, modelview, projection);
  }

  // The rest is for objects.
  static Ref mode(const Ref& context) { return context.GET(color_mode); }

  static void put_pen(const Ref& context, const Ref& pen, const Ref& modelview) {
    context.SET(pen, place(context, pen.item(0), modelview)), context.SET(pen_trail, NONE);
  }

  static Whole styled_state_id(const Ref& context, const Ref& style) {
    const Whole id = state_id(context);
    if (style.is(NONE) || id < 0) return id;
    const Stage stage(context);
    const bool outlines = context.GET(attributes).GET(outlines_old_polygons).is_true();
    const Ref has_material = boolean(context.GET(features).GET(material).is_true());
    const Ref known =
        context.GET(_state).GET(_variants)[tuple(style, boolean(outlines), has_material)];
    if (!known || stage.is_inspected()) return context.GET(styled_state_id)(style).whole();
    if (known.is(NONE)) return NO_STATE;
    return stage.packed_id(known,
                           style.GET(projected).is_true() ? IDENTITY : context.GET(projection));
  }

  static bool can_place(const Ref& context, const Ref& pushes, bool) {
    return !is_in_block(context) && !context.GET(old_polygon).size() &&
           (pushes.is(NONE) ||
            (is_modelling(context) && has_room_to_push(context, pushes.whole())));
  }
};
