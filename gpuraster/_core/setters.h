// The routines that only put their arguments into the state, and the one that reads it back.
#pragma once

#include "native.h"
#include "state.h"

constexpr int MOST_NUMBERS = 4, MOST_PLACES = 32;  // of a rule

// Returns whether the check lets the number in.
static bool passes(const Check& check, double& x) {
  if (check.conversion == TRUTH) x = x != 0;
  if (check.conversion == ROUNDED) x = truncated(x + (x < 0 ? -0.5 : 0.5));
  if (check.conversion == WHOLE) x = truncated(x);
  if (check.mask) {
    const long long bits = truncated(x) & check.mask;
    x = check.is_signed && bits > check.mask / 2 ? bits - check.mask - 1 : bits;
  }
  bool is_allowed = check.least <= x && x <= check.most;
  for (int k = 0; !is_allowed && k < check.choice_count; k++) is_allowed = x == check.choices[k];
  if (is_allowed) x = x < check.floor ? check.floor : x > check.ceiling ? check.ceiling : x;
  return is_allowed;
}

static const Rule* find_rule(const Setter& setter, const Call& call) {
  Key key = 0;
  for (int k = 0; k < setter.selectors; k++) {
    if (call[k].whole >> 31) return nullptr;
    key = key << 32 | call[k].whole;
  }
  return look_up<const Rule>(*setter.rules, key);
}

// The whole range of an int stands for the colours from -1 to 1. Three channels are opaque, and
// a position of three is at infinity.
static Outcome read_numbers(Core& core, const Setter& setter, const Rule& rule, const Call& call,
                            double* numbers) {
  long long count = call.count - setter.selectors;
  const Operand* const given = call.operands + setter.selectors;
  if (count == 1 && !setter.arity && !given->is_number()) {
    const Elements elements(*given, setter.element);
    count = elements.count;
    for (int k = 0; k < count && k < rule.length; k++) numbers[k] = finite_number(elements[k]);
  } else {
    for (int k = 0; k < count && k < rule.length; k++) {
      if (!given[k].is_number()) return DECLINED;
      numbers[k] = given[k].number();
    }
  }
  const bool may_lack_one = rule.form == A_COLOR || rule.form == A_POSITION;
  if (count < rule.length - may_lack_one) return core.fault = rule.length, TOO_FEW;
  if (rule.form == A_POSITION || rule.form == A_DIRECTION) {
    if (count == 3 || rule.form == A_DIRECTION) numbers[3] = 0;
    move(numbers, matrix_of(core, MODELVIEW_STACK), numbers);
    for (int k = 0; k < 4; k++) numbers[k] = finite_number(numbers[k]);
  }
  if (rule.form != A_COLOR) return DONE;
  constexpr double STEP = 1 / 4294967295.0;
  for (int k = 0; k < 4; k++)
    numbers[k] = k >= count              ? 1
                 : setter.element == 'i' ? numbers[k] * (2 * STEP) + STEP
                                         : numbers[k];
  return DONE;
}

// Its data are a Setter. Every number is checked before any is stored.
NATIVE(set_state) {
  const Setter& setter = *(const Setter*)call.entry.data;
  if (!call.has(setter.arity ? setter.arity : call.count, setter.selectors) ||
      call.count < setter.selectors)
    return DECLINED;
  const Rule* const rule = find_rule(setter, call);
  if (!rule) return UNKNOWN_ENUM;
  const int unit = rule->unit_count ? active_unit(core) : 0;
  if (unit && unit >= rule->unit_count) return NO_SUCH_UNIT;
  double given[MOST_NUMBERS] = {double(setter.constant)}, checked[MOST_PLACES];
  if (const Outcome outcome = read_numbers(core, setter, *rule, call, given)) return outcome;
  const int* const places = (const int*)(rule + 1) + unit * rule->place_count;
  const Schema& schema = *core.schema;
  bool changes = false;
  for (int k = 0, source = 0; k < rule->place_count; k++) {
    const bool is_new = (checked[k] = given[source]) != core.values[places[k]];
    changes |= is_new;
    if (is_new && !passes(schema.checks[schema.cells[places[k]].check], checked[k])) {
      core.fault = source, core.fault_place = places[k];
      return BAD_NUMBER;
    }
    if (++source >= rule->length) source = 0;
  }
  for (int k = 0; changes && k < rule->place_count; k++) set_value(core, places[k], checked[k]);
  return DONE;
}

// A setter whose number is the name of a texture, which must have been made for the target.
NATIVE(bind_texture) {
  if (!call.has(2, 2)) return DECLINED;
  if (!find_rule(*(const Setter*)call.entry.data, call)) return UNKNOWN_ENUM;
  if (const unsigned name = call[1].whole) {
    const long long target = (long long)look_up(core.objects->textures, name);
    if (target != call[0].whole) return target ? OTHER_TARGET : UNKNOWN_NAME;
  }
  return set_state(core, call);
}

// glGetIntegerv from C. Its data are a Setter, whose rules name the rows of integers.
NATIVE(get_integers) {
  if (!call.has(2, 1) || call[1].kind != Operand::ADDRESS || !call[1].readable()) return DECLINED;
  const Rule* const rule = find_rule(*(const Setter*)call.entry.data, call);
  if (!rule) return DECLINED;
  const int unit = rule->unit_count ? active_unit(core) : 0;
  if (unit && unit >= rule->unit_count) return DECLINED;
  const int* const places = (const int*)(rule + 1) + unit * rule->place_count;
  int answer[MOST_PLACES];
  for (int k = 0; k < rule->place_count; k++)
    if ((answer[k] = truncated(core.values[places[k]])) != core.values[places[k]]) return DECLINED;
  return __builtin_memcpy((void*)call[1].first, answer, rule->place_count * sizeof(int)), DONE;
}

// (all the cells as they once were, the address of the places to bring back, how many)
NATIVE(restore_values) {
  const int* const places = (const int*)call[1].whole;
  for (long long k = 0; k < call[2].whole; k++)
    set_value(core, places[k], ((const double*)call[0].first)[places[k]]);
  return DONE;
}
