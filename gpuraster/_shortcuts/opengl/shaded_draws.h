// Queues a draw from buffers under a program's own shaders, as _shaded_drawing.py does.
#pragma once

#include "../shaded_runs.h"
#include "shaders.h"

// What `Buffer.derived` has for a key.
static Ref derived(const Ref& buffer, const Ref& key) {
  return buffer.GET(mapped).is(NONE) ? buffer.GET(_derived)[key].item(1) : Ref();
}

class ShadedDraw {
 public:
  // `elements` is a Pointer, or None. With elements, `first` is added to each.
  ShadedDraw(const Ref& gl, const Ref& mode, Whole first, Whole count, const Ref& elements,
             Whole instances)
      : gl(gl),
        mode(mode),
        elements(elements),
        first(first),
        count(count),
        instances(instances),
        arrays(arrays_of(gl)),
        queue(Stage(gl).GET(shaded)) {}

  Ref draw() {
    if (!is_usual() || !find_plan()) return {};
    const Ref primitives = find_primitives(), variant = plan.GET(variant), draws = queue.GET(draws);
    const Ref fronts = plan.GET(fronts), texels = plan.GET(texels);
    if (!primitives.GET(count).is_true() ||
        !find_attributes(variant.GET(attributes), primitives.GET(span)))
      return {};
    if (draws.size() && (!queue.GET(fronts).equals(fronts) || is_full())) return {};
    const Ref table = uniform_table();
    const Ref copies =
        instances == 1 ? ONCE(IMPORT(builtins, range)(1)) : IMPORT(builtins, range)(instances);
    const Ref draw = named(OURS(_pipeline._shaded_draws, ShadedDraw), variant.GET(shaders),
                           plan.GET(kind), primitives, copies, first, plan.GET(sides).item(0),
                           table, new_bytes(records.bytes(), records.size()), plan.GET(textures),
                           tuple(memory, texels));
    if (!draw) return {};
    queue.SET(fronts, fronts), queue.SET(held_bytes, queue.GET(held_bytes).whole() + table.size());
    for (Size k = 0; k < texels.size(); k++)
      PySet_Add(queue.GET(texels).borrow(), texels.items()[k]);
    return draws.append(draw), gl.SET(state_id, SHADED), DONE;
  }

 private:
  bool is_usual() const {
    return elements && mode.is_a(INT) && count > 0 && instances > 0 && first >= 0 &&
           !((first | count | instances) >> 31) && gl.GET(list_mode).is_false() &&
           OpenGl::is_rgb(gl) && !Stage(gl).is_inspected() && arrays.GET(enabled).is_false() &&
           GL(_modes, CORNERS)[mode] &&
           (gl.GET(is_core).is_false() || (arrays.GET(name).is_true() && !is_old()));
  }

  bool is_old() const { return mode.whole() >= NUMBER(QUADS) && mode.whole() <= NUMBER(POLYGON); }

  bool is_full() const {
    return queue.GET(draws).size() >= CONSTANT(OURS(_staging._shaded_queue, _FULL_DRAWS)) ||
           queue.GET(held_bytes).whole() > CONSTANT(OURS(_staging._shaded_queue, _FULL_BYTES));
  }

  bool find_plan() {
    const Ref name = gl.GET(values)[ENUM(CURRENT_PROGRAM)], known = gl.GET(_states);
    const Ref executable = gl.GET(shared).GET(programs)[name].GET(executable).unless_none();
    const Ref samplers = executable.GET(samplers);
    char units[64];
    if (!executable || samplers.size() > Size(sizeof units)) return false;
    for (Size k = 0; k < samplers.size(); k++)
      units[k] = executable.GET(words).bytes()[4 * samplers.item(k).item(0).whole()];
    Ref rest = key_of_the_rest(gl), textures = recall(gl.GET(_units));
    if (!rest) rest = gl.GET(key_of_the_rest)();
    if (!textures && samplers.size()) gl.GET(units)(), textures = recall(gl.GET(_units));
    const Ref key = tuple(rest, samplers.size() ? textures.item(0) : NONE, executable, mode,
                          new_bytes(units, samplers.size()));
    const Ref refusal = GL(_errors, GLError);
    if (key && !(plan = known[key]))
      plan = known.GET(keep)(key, GL(_shaded_drawing, lasting_plan)(gl, mode));
    return forget(refusal), plan && !plan.is(NO);
  }

  Ref find_primitives() const {
    if (elements.is(NONE)) {
      if (count > CONSTANT(GL(_shaded_drawing, _MOST_REMEMBERED))) return {};
      return GL(_shaded_primitives, remembered_in_order)(plan.GET(how), count);
    }
    const Ref buffer = elements.GET(source);
    if (!buffer.is_a(GL(_buffers, Buffer))) return {};
    return derived(buffer, tuple(plan.GET(how), count, elements.GET(type), elements.GET(offset)));
  }

  bool find_attributes(const Ref& locations, const Ref& span) {
    const Whole end = first + span.GET(stop).whole();
    for (Size k = 0; k < locations.size(); k++) {
      const Ref location = locations.item(k);
      if (location.whole() >= CONSTANT(GL(_shaded_attributes, FIRST_CONVENTIONAL))) return false;
      if (!(arrays.GET(generic_enabled).has(location)
                ? add_array(arrays.GET(generic)[location], end)
                : add_current(location)))
        return false;
    }
    return true;
  }

  bool add_array(const Ref& p, Whole end) {
    const Ref buffer = p.GET(source), divisor = p.GET(divisor);
    if (!buffer.is_a(GL(_buffers, Buffer))) return false;
    const Ref known = derived(buffer, tuple(p.GET(size), p.GET(type), p.GET(stride), p.GET(offset),
                                            p.GET(conversion), divisor));
    if (!known ||
        known.item(0).whole() < (divisor.whole() ? (instances - 1) / divisor.whole() + 1 : end))
      return false;
    const Ref record = known.item(1).item(0);
    records.extend(record.bytes(), record.size()), memory.append(known);
    return buffer.SET(reader, queue), true;
  }

  bool add_current(const Ref& location) {
    Ref value = part(gl, GL(_shaded_attributes, Generics)).GET(values)[location];
    if (!value) value = GL(_shaded_attributes, ORIGIN);
    Attribute record = {};
    __builtin_memcpy(record.usual, value.bytes(), sizeof record.usual);
    return records.add(record), true;
  }

  Ref uniform_table() const {
    const Ref executable = plan.GET(executable), words = executable.GET(words);
    const Ref uniforms = executable.GET(program).GET(uniforms);
    double reference;
    if (plan.GET(clip_planes).size() || uniforms.GET(builtins).is_true() ||
        uniforms.GET(blocks).is_true() || !gl.GET(values)[ENUM(ALPHA_TEST_REF)].read(reference))
      return GL(_shaded_programs, uniform_table)(gl, executable, plan.GET(clip_planes));
    const float first_two[] = {float(reference), float(gl.GET(size).item(1).whole())};
    __builtin_memcpy(words.bytes(), first_two, sizeof first_two);
    return new_bytes(words.bytes(), words.size());
  }

  const Ref gl, mode, elements;
  const Whole first, count, instances;
  const Ref arrays, queue, records = new_byte_array(), memory = new_list();
  Ref plan;
};
