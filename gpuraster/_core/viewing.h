// The routines that change the current matrix, and its stack.
#pragma once

#include "native.h"
#include "state.h"

// Or -1, for a texture unit that has no coordinates.
static int current_stack(const Core& core) {
  const int mode = core.values[core.schema->matrix_mode], unit = active_unit(core);
  if (mode <= iris::MTEXTURE)
    return mode == iris::MPROJECTION ? PROJECTION_STACK
           : mode == iris::MTEXTURE  ? 0
                                     : MODELVIEW_STACK;
  return mode == gl::MODELVIEW    ? MODELVIEW_STACK
         : mode == gl::PROJECTION ? PROJECTION_STACK
         : mode != gl::TEXTURE    ? COLOR_STACK
         : unit < MODELVIEW_STACK ? unit
                                  : -1;
}

template <class Change>
static Outcome change_matrix(Core& core, Change change) {
  const int stack = current_stack(core);
  return stack < 0 ? NO_SUCH_UNIT : (set_matrix(core, stack, change(matrix_of(core, stack))), DONE);
}

NATIVE(load_identity) {
  return call.count ? DECLINED : change_matrix(core, [](const Matrix&) { return UNIT_MATRIX; });
}

NATIVE(translate_matrix) {
  double by[3];
  if (!read_all(call, by, 3)) return DECLINED;
  return change_matrix(core, [&](const Matrix& m) { return translated(m, by); });
}

NATIVE(scale_matrix) {
  double by[3];
  if (!read_all(call, by, 3)) return DECLINED;
  return change_matrix(core, [&](const Matrix& m) { return scaled(m, by); });
}

NATIVE(rotate_matrix) {
  double v[4];
  if (!read_all(call, v, 4)) return DECLINED;
  return change_matrix(core,
                       [&](const Matrix& m) { return rotated_about(m, v[0], v[1], v[2], v[3]); });
}

// The option says whether it is a perspective.
NATIVE(project_volume) {
  double sides[6];
  if (!read_all(call, sides, 6)) return DECLINED;
  if (sides[0] == sides[1] || sides[2] == sides[3] || sides[4] == sides[5]) return FLAT_VOLUME;
  if (call.entry.options[0] && (sides[4] <= 0 || sides[5] <= 0)) return BEHIND_THE_EYE;
  const Matrix made = projection_of(sides, call.entry.options[0]);
  return change_matrix(core, [&](const Matrix& m) { return product(made, m); });
}

// We keep doubles, and a program that loads the floats it has read must get the same depths as
// before. So the matrices that were lately read are kept, by the digests of those floats.
static Key digest_of(const Matrix& matrix) {
  Key digest = 0;
  for (int k = 0; k < 16; k++) digest += combine(k, bits_of(matrix.at[k / 4][k % 4] + 0.0));
  return digest;
}

// Or null.
static Matrix* find_read(const Core& core, Key digest) {
  for (int k = 0; k < core.read_count && k < READ_MATRICES; k++)
    if (core.matrices->read_digests[k] == digest) return (Matrix*)core.matrices->read + k;
  return nullptr;
}

// (an array). The options say whether it loads, whether the numbers come by rows, and their type.
NATIVE(give_matrix) {
  if (call.count != 1) return DECLINED;
  const Elements elements(call[0], call.entry.options[2]);
  const bool is_square = elements.count == 16 && (!call[0].width || call[0].width == 4);
  if (call.entry.flags & IS_STRICT ? !is_square : elements.count < 16) return DECLINED;
  Matrix given;
  for (int k = 0; k < 16; k++) given.at[k / 4][k % 4] = finite_number(elements[k]);
  if (call.entry.options[1]) given = transposed(given);
  return change_matrix(core, [&](const Matrix& m) {
    if (!call.entry.options[0] && !(m == UNIT_MATRIX)) return product(given, m);
    const Matrix* const exact = core.read_count ? find_read(core, digest_of(given)) : nullptr;
    return exact ? *exact : given;
  });
}

// (pname, an address), for glGetFloatv. Python gives None, since it makes the answer itself.
NATIVE(read_matrix) {
  if (!call.has(2, 1) || call[1].kind != Operand::ADDRESS) return DECLINED;
  const bool is_answered = call.entry.options[0];
  const long long name = call[0].whole;
  const int unit = active_unit(core);
  const int stack = name == gl::MODELVIEW_MATRIX                           ? MODELVIEW_STACK
                    : name == gl::PROJECTION_MATRIX                        ? PROJECTION_STACK
                    : name == gl::TEXTURE_MATRIX && unit < MODELVIEW_STACK ? unit
                                                                           : -1;
  if (stack < 0 || (is_answered && !call[1].readable())) return DECLINED;
  const Matrix& exact = matrix_of(core, stack);
  Matrix rounded;
  float answer[16];
  for (int k = 0; k < 16; k++) rounded.at[k / 4][k % 4] = answer[k] = exact.at[k / 4][k % 4];
  if (is_answered) __builtin_memcpy((void*)call[1].first, answer, sizeof answer);
  if (stack < MODELVIEW_STACK) return DONE;
  const Key digest = digest_of(rounded);
  if (Matrix* const known = find_read(core, digest)) return *known = exact, DONE;
  if (rounded == exact) return DONE;
  const int place = core.read_count++ % READ_MATRICES;
  core.matrices->read_digests[place] = digest, ((Matrix*)core.matrices->read)[place] = exact;
  return DONE;
}

// With their option, these two are for the model-view matrix in any mode.
NATIVE(push_matrix) {
  const int stack = call.entry.options[0] ? MODELVIEW_STACK : current_stack(core);
  if (call.count || stack < 0) return call.count ? DECLINED : NO_SUCH_UNIT;
  if (core.pushed[stack] + 1 >= STACK_DEPTH) return STACK_IS_FULL;
  return saved_matrix(core, stack, core.pushed[stack]++) = matrix_of(core, stack), DONE;
}

NATIVE(pop_matrix) {
  const int stack = call.entry.options[0] ? MODELVIEW_STACK : current_stack(core);
  if (call.count || stack < 0) return call.count ? DECLINED : NO_SUCH_UNIT;
  if (!core.pushed[stack]) return STACK_IS_EMPTY;
  return set_matrix(core, stack, saved_matrix(core, stack, --core.pushed[stack])), DONE;
}
