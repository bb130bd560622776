// The setters of IRIS GL that are more than rows of its table.
#pragma once

#include "viewing.h"

// (number). Its data are an Index of those that are defined, and its option is the row's place.
NATIVE(use_defined) {
  if (!call.has(1, 1) || call[0].whole < 0 ||
      !look_up(*(const Index*)call.entry.data, call[0].whole))
    return DECLINED;
  return set_value(core, call.entry.options[0], call[0].whole), DONE;
}

// (red, green, blue). The option is the place of the packed colour, which is opaque.
NATIVE(set_packed) {
  if (!call.has(3, 3)) return DECLINED;
  const unsigned packed =
      (call[0].whole & 255) | (call[1].whole & 255) << 8 | (call[2].whole & 255) << 16;
  return set_value(core, call.entry.options[0], packed | 0xFF000000), DONE;
}

// (left, right, bottom, top), which also set the screenmask.
NATIVE(set_viewport) {
  double sides[8];
  if (!read_all(call, sides, 4)) return DECLINED;
  for (int k = 0; k < 4; k += 2) {
    const double low = sides[4 + k] = least(sides[k], sides[k + 1]),
                 high = sides[5 + k] = most(sides[k], sides[k + 1]);
    if (low < -32768 || high > 32767 || high - low >= 2 * GUARD_PIXELS) return OUT_OF_RANGE;
  }
  return set_values(core, core.schema->viewport, sides, 8), DONE;
}

static Outcome replace_projection(Core& core, const Matrix& matrix) {
  const bool is_single = core.values[core.schema->matrix_mode] == iris::MSINGLE;
  return set_matrix(core, is_single ? MODELVIEW_STACK : PROJECTION_STACK, matrix), DONE;
}

// The options are how many sides it takes, and whether it is a perspective.
NATIVE(set_volume) {
  double sides[6] = {0, 0, 0, 0, -1, 1};
  if (!read_all(call, sides, call.entry.options[0])) return DECLINED;
  for (core.fault = 0; core.fault < 6; core.fault += 2)
    if (sides[core.fault] == sides[core.fault + 1]) return FLAT_VOLUME;
  if (call.entry.options[1] && !sides[4]) return BEHIND_THE_EYE;
  return replace_projection(core, projection_of(sides, call.entry.options[1]));
}

// (the field in tenths of a degree, aspect, near, far)
NATIVE(set_perspective) {
  double v[4];
  if (!read_all(call, v, 4)) return DECLINED;
  if (v[0] <= 0 || v[0] >= 1800 || !v[1]) return blame(core, OUT_OF_RANGE, v[0] > 0 && v[0] < 1800);
  if (v[2] == v[3]) return FLAT_VOLUME;
  const double sides[] = {-1, 1, -1, 1, v[2], v[3]};
  Matrix made = projection_of(sides, true);
  made.at[1][1] = 1 / __builtin_tan(v[0] / 20 * (3.141592653589793 / 180));
  made.at[0][0] = made.at[1][1] / v[1];
  return replace_projection(core, made);
}

// (angle, the code of an axis's letter). The option is how many of its units make a degree.
NATIVE(turn_matrix) {
  if (call.count != 2 || !call[0].is_number() || call[1].kind != Operand::INTEGER) return DECLINED;
  const long long axis = (call[1].whole | 0x20) - 'x';
  if (axis < 0 || axis > 2) return DECLINED;
  const double degrees = call[0].number() / call.entry.options[0];
  return change_matrix(core, [&](const Matrix& m) { return rotated(m, degrees, axis); });
}

// (an address), for getmatrix from C.
NATIVE(copy_matrix) {
  if (call.count != 1 || call[0].kind != Operand::ADDRESS || !call[0].readable()) return DECLINED;
  float answer[16];
  for (int k = 0; k < 16; k++) answer[k] = matrix_of(core, current_stack(core)).at[k / 4][k % 4];
  return __builtin_memcpy((void*)call[0].first, answer, sizeof answer), DONE;
}
