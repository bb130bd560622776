// Materials, as _lighting.py and the driver's _gathered_materials.py set them.
#pragma once

#include "../gathered.h"
#include "context.h"

static Ref surface_of(const Ref& values) {
  return GL(_light_state, _surface)(GL(_light_state, surface_values)(values));
}

static Ref material_value(const Call& call) {
  double numbers[4];
  if (call[1].whole() != NUMBER(SHININESS))
    return read_all(call[2], numbers, 4) ? floats(numbers, 4) : Ref();
  const bool is_read = call[2].read(*numbers) || read_all(call[2], numbers, 1);
  return is_read && *numbers >= 0 && *numbers <= 128 ? Ref(*numbers) : Ref();
}

// For numbers that are given as floats.
SHORTCUT(opengl_material) {
  const Ref gl = OpenGl::drawing();
  const Values values(gl);
  const Ref keys = GL(_light_state, MATERIAL_KEYS)[tuple(as_enum(call[0]), as_enum(call[1]))];
  const Ref value = call.count == 3 && values[keys.item(0)] ? material_value(call) : Ref();
  if (!value) return {};
  bool is_new = false;
  for (Size k = 0; k < keys.size(); k++)
    if (!values[keys.item(k)].equals(value)) values.put(keys.item(k), value), is_new = true;
  const Stage stage(gl);
  const Ref surface = is_new ? surface_of(values) : stage.GET(surface);
  return surface ? (stage.set_surface(surface), DONE) : Ref();
}

// The colours that a flood of changes has given the materials so far.
class Flood {
 public:
  explicit Flood(const Values& values) : values(values) {}

  void take(const MaterialChange& change) {
    const bool has_both = change.name == NUMBER(AMBIENT_AND_DIFFUSE);
    for (int k = 0; k < PLACES; k++) {
      const Whole face = k < PLACES / 2 ? NUMBER(FRONT) : NUMBER(BACK);
      const bool is_named = change.name == name(k) || (has_both && k % 4 < 2);
      if (is_named && (change.face == face || change.face == NUMBER(FRONT_AND_BACK)))
        __builtin_memcpy(colors.value[k], change.value, sizeof change.value),
            colors.given |= 1 << k;
    }
  }

  // Floods mostly go back and forth among a few colours.
  Ref surface() {
    const Ref key = new_bytes(&colors, sizeof colors);
    if (const Ref surface = known[key]) return surface;
    const Ref made = (store(), surface_of(values));
    return known.put(key, made), made;
  }

  void store() const {
    for (int k = 0; k < PLACES; k++) {
      const float* const c = colors.value[k];
      const double color[] = {c[0], c[1], c[2], c[3]};
      if (colors.given >> k & 1)
        values.put(tuple(k < PLACES / 2 ? ENUM(FRONT) : ENUM(BACK), name(k)), floats(color, 4));
    }
  }

 private:
  static constexpr int PLACES = 8;  // for each face: ambient, diffuse, specular and emission
  static Whole name(int k) { return k % 4 < 3 ? NUMBER(AMBIENT) + k % 4 : NUMBER(EMISSION); }

  const Values values;
  const Ref known = IMPORT(builtins, dict)();
  struct {
    float value[PLACES][4];
    unsigned given;
  } colors = {};
};

// (context, the changes, what is added to their places, the last place, what is added to their
// marks)
SHORTCUT(opengl_take_materials) {
  const Stage stage(call[0]);
  const auto* changes = (const MaterialChange*)call[1].bytes();
  const Size count = call[1].size() / sizeof *changes;
  const Whole shift = call[2].whole(), last = call[3].whole(), colors = call[4].whole();
  Flood flood{Values(call[0])};
  for (Size k = 0; k < count && !PyErr_Occurred(); k++) {
    flood.take(changes[k]);
    if (k + 1 < count && changes[k + 1].at == changes[k].at) continue;
    const Whole at = changes[k].at + shift;
    stage.set_surface(flood.surface(), at < last ? at : last, changes[k].colors + colors);
  }
  return flood.store(), DONE;
}
