// Draws display lists, as _library.py does. Python compiles them.
#pragma once

#include "stage.h"

// Whether a shortcut only sends a few vertices, their attributes, or blocks.
static bool only_stages(Way way);

template <class Front>
class Player {
 public:
  Player(const Ref& context, const Ref& library) : context(context), library(library) {}

  // Returns false if Python must draw the list.
  bool draw(const Ref& name) {
    constexpr Whole SHALLOW = 16;
    const Ref listed = library.GET(lists)[name], depth = library.GET(depth);
    if (!listed || depth.whole() >= SHALLOW) return false;
    const Ref commands = listed.GET(commands);
    bool is_played = is_tiny(commands);
    if (!is_played && library.GET(_edited)[name]) {
      const Whole height = library.GET(height)(name).whole();
      if (height < 0 || height > SHALLOW) return false;
      is_played = library.GET(_is_worth_compiling)(name).is_false();
    }
    Ref mode, steps = commands;
    if (!is_played) {
      if (Stage(context).is_inspected()) return false;
      steps = listed.GET(steps)[tuple(mode = Front::mode(context), NO)];
      const Whole height = listed.GET(height).whole();
      if (!steps || height < 0 || height > SHALLOW || !Front::can_place(context, NONE, false))
        return false;
    }
    PySet_Add(library.GET(_drawn).borrow(), name.borrow());
    library.SET(depth, depth.whole() + 1);
    play(name, steps, mode);
    library.SET(depth, depth), library.SET(skipping, NO);
    return true;
  }

 private:
  // Staging so few vertices anew costs less than a draw of their own.
  static bool is_tiny(const Ref& commands) {
    constexpr Size MOST_COMMANDS = 16, MOST_BYTES = 512;
    Size bytes = 0;
    if (commands.size() > MOST_COMMANDS) return false;
    for (Size k = 0; k < commands.size(); k++) {
      const Ref command = commands.item(k);
      if (command.is_a(BYTES)) continue;
      const Ref routine = command.item(0), arguments = command.item(1);
      if (!routine.is_a(shortcut_class) || !only_stages(((Shortcut*)routine.borrow())->way))
        return false;
      for (Size n = 0; n < arguments.size(); n++)
        if (arguments.item(n).is_a(BYTES)) bytes += arguments.item(n).size();
    }
    return bytes <= MOST_BYTES;
  }

  // `mode` is the one that the steps were compiled for, if they were.
  void play(const Ref& name, const Ref& steps, const Ref& mode) {
    for (Size k = 0; k < steps.size() && !PyErr_Occurred(); k++) {
      const Ref step = steps.item(k);
      if (step.is_a(BYTES) && Front::is_in_block(context)) {
        Stage(context).positions().extend(step.bytes(), step.size());
      } else if (step.is_a(TUPLE)) {
        if (!make(step)) forgive();
        if (library.GET(skipping).is_true()) return;
        if (mode && !Front::mode(context).equals(mode))
          return void(library.GET(_play_on)(context, name, steps, Whole(k), mode));
      } else {
        if (step.is_a(BYTES) || !Stage(context).has_room(step.GET(parts)))
          library.GET(_play)(context, tuple(step));
        else if (!place(step))
          play(name, step.GET(commands), {});
        if (library.GET(skipping).is_true()) return;
      }
    }
  }

  static bool make(const Ref& call) {
    const Ref arguments = call.item(1);
    return bool(call.item(0).call(arguments.items(), arguments.size()));
  }

  void forgive() const {
    Object *kind, *error, *traceback;
    PyErr_Fetch(&kind, &error, &traceback);
    PyErr_NormalizeException(&kind, &error, &traceback);
    if (error && library.GET(forgives)(error).is_true())
      Ref::taking(kind), Ref::taking(error), Ref::taking(traceback);
    else if (!PyErr_Occurred())
      PyErr_Restore(kind, error, traceback);
  }

  // Returns false if its commands must be played instead.
  bool place(const Ref& drawing) {
    const Stage stage(context);
    const Ref parts = drawing.GET(parts), wanted = drawing.GET(bindings);
    const Ref last_switches = drawing.GET(switches);
    if (!Front::can_place(context, drawing.GET(pushes), last_switches.size())) return false;
    const Current current = stage.current();
    const Ref bindings = new_list();
    Ref made;
    for (Size k = 0; k < wanted.size() && !PyErr_Occurred(); k++) {
      switch_to(wanted.item(k).item(0), made);
      const Whole state_id = Front::styled_state_id(context, wanted.item(k).item(1));
      bindings.append(stage.binding(state_id));
    }
    switch_to(last_switches, made);
    if (PyErr_Occurred()) return true;
    if (bindings.size()) stage.add_parts(parts, bindings, {Front::modelview(context), current});
    leave_behind(drawing);
    return run_if_full(context), true;
  }

  // Those that were made already are skipped, up to the first that was not.
  static void switch_to(const Ref& wanted, Ref& made) {
    Size earlier = 0;
    for (Size k = 0; k < wanted.size() && !wanted.is(made); k++) {
      while (earlier < made.size() && !made.item(earlier).equals(wanted.item(k))) earlier++;
      if (earlier++ >= made.size()) make(wanted.item(k).item(1));
    }
    made = wanted;
  }

  void leave_behind(const Ref& drawing) const {
    Stage(context).adopt(Current::of(drawing.GET(current)));
    const Ref pushed = drawing.GET(pushed), pen = drawing.GET(pen).unless_none(),
              last = drawing.GET(matrix);
    const bool moves = !drawing.GET(pushes).is(NONE) && (pushed.size() || !last.equals(IDENTITY));
    if (!pen && !moves) return;
    const Matrix base = Front::modelview(context);
    auto placed = [&](const Ref& matrix) {
      return matrix.is(IDENTITY) ? base : product(as_matrix(matrix), base);
    };
    if (pen)
      Front::put_pen(
          context, pen.item(0),
          pen.item(1).is(IDENTITY) ? context.GET(modelview) : as_tuple(placed(pen.item(1))));
    for (Size k = 0; moves && k < pushed.size(); k++) Front::push(context, placed(pushed.item(k)));
    if (moves) Front::set_modelview(context, placed(last));
  }

  const Ref context, library;
};
