// Programs, their uniforms, and generic arrays.
#pragma once

#include "pointers.h"

// The uniform that a call names, if it is of just the routine's type.
class Uniform {
 public:
  // A routine is given its rows, its columns, and its base type.
  explicit Uniform(const Call& call) : words(call.option(0) * call.option(1)) {
    const Ref gl = OpenGl::idle(), name = Values(gl)[ENUM(CURRENT_PROGRAM)];
    const Ref executable = gl.GET(shared).GET(programs)[name].GET(executable).unless_none();
    const Ref location = executable.GET(locations).item(call[0].whole()), type = location.GET(type);
    is_ignored = executable && call[0].whole() == -1,
    is_float = call.given(2).equals(STRING("float"));
    is_sampler = type.GET(base).equals(STRING("sampler")) && call.given(2).equals(STRING("int"));
    if (!(is_sampler || type.GET(base).equals(call.given(2))) ||
        type.GET(rows).whole() != call.option(0) || type.GET(columns).whole() != call.option(1))
      return;
    memory = executable.GET(words), start = location.GET(start).whole();
    elements = location.GET(remaining).whole() ? location.GET(remaining).whole() : 1;
  }

  static constexpr int MOST_WORDS = 256;

  Ref store(const double* numbers, int count) const {
    for (int k = 0; k < count && !is_float; k++)
      if (numbers[k] < 0 || numbers[k] >= 1 << 30 || numbers[k] != int(numbers[k]) ||
          (is_sampler && numbers[k] >= CONSTANT(GL(_state, IMAGE_UNITS).GET(stop))))
        return {};
    if (start + 4 * count > memory.size()) return {};
    char* const place = memory.bytes() + start;
    for (int k = 0; k < count; k++)
      is_float ? void(((float*)place)[k] = numbers[k]) : void(((int*)place)[k] = numbers[k]);
    return DONE;
  }

  const int words;  // in an element
  Whole elements = 0;
  bool is_ignored;

 private:
  Ref memory;
  Whole start;
  bool is_float, is_sampler;
};

SHORTCUT(opengl_uniform) {
  const Uniform uniform(call);
  double numbers[4];
  if (!call.count ||
      !Call{call.shortcut, call.arguments + 1, call.count - 1}.read(numbers, uniform.words))
    return {};
  return uniform.is_ignored ? DONE
         : uniform.elements ? uniform.store(numbers, uniform.words)
                            : Ref();
}

// For vectors, and for matrices, whose routines also take whether they come by rows.
SHORTCUT(opengl_uniforms) {
  const Uniform uniform(call);
  const int rows = call.option(0), columns = call.option(1);
  const Whole count = call[1].whole(), is_by_rows = columns > 1 ? call[2].whole() : 0;
  double given[Uniform::MOST_WORDS], turned[Uniform::MOST_WORDS];
  if (call.count != 3 + (columns > 1) || count < 1 || is_by_rows >> 1) return {};
  if (uniform.is_ignored) return DONE;
  if (count > uniform.elements || count * uniform.words > Uniform::MOST_WORDS ||
      !read_all(call[call.count - 1], given, count * uniform.words, 3))
    return {};
  for (int k = 0; is_by_rows && k < count * uniform.words; k++) {
    const int inside = k % uniform.words;
    turned[k] = given[k - inside + inside % rows * columns + inside / rows];
  }
  return uniform.store(is_by_rows ? turned : given, count * uniform.words);
}

// Those of the vertex array object, if there may be any.
static Ref generic_arrays(const Ref& gl, const Ref& index) {
  const Ref arrays = arrays_of(gl);
  const Whole most = CONSTANT(OURS(_glsl._limits, CONSTANTS)[STRING("VertexAttribs")]);
  const bool is_allowed = gl.GET(is_core).is_false() || arrays.GET(name).is_true();
  return is_allowed && index.is_a(INT) && index.whole() >= 0 && index.whole() < most ? arrays
                                                                                     : Ref();
}

// The option says whether it enables.
SHORTCUT(opengl_generic_state) {
  const Ref enabled = generic_arrays(OpenGl::idle(), call[0]).GET(generic_enabled);
  if (call.count != 1 || !enabled) return {};
  return (call.option(0) ? PySet_Add : PySet_Discard)(enabled.borrow(), call[0].borrow()), DONE;
}

// It is given the conversions, without and with normalizing.
SHORTCUT(opengl_generic_pointer) {
  const Ref gl = OpenGl::idle(), generic = generic_arrays(gl, call[0]).GET(generic);
  const Ref size = as_enum(call[1]), type = as_enum(call[2]), stride = as_enum(call[4]);
  if (call.count != 6 || !generic || size.whole() < 1 || size.whole() > 4 || call[3].whole() >> 1 ||
      stride.whole() >> 31 || !GL(_arguments, DTYPES)[type])
    return {};
  const Ref place = locate(gl, ENUM(ARRAY_BUFFER), call[5], type), old = generic[call[0]];
  if (gl.GET(is_core).is_true() && !place.item(0).is_a(GL(_buffers, Buffer))) return {};
  const Ref pointer =
      named(GL(_array_pointers, Pointer), size, type, stride, place.item(0), place.item(1),
            call.given(call[3].whole()), old ? old.GET(divisor) : Ref(0));
  return pointer ? (generic.put(call[0], pointer), DONE) : Ref();
}
