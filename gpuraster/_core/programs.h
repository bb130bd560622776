// The program that is in use, and its uniforms. Setting one only changes some words.
#pragma once

#include "native.h"
#include "state.h"

// (name)
NATIVE(use_program) {
  if (!call.has(1, 1)) return DECLINED;
  if (core.values[core.schema->feeding_back]) return FEEDING_BACK;
  const unsigned name = call[0].whole;
  ProgramRecord* const next = name ? look_up<ProgramRecord>(core.objects->programs, name) : nullptr;
  if (name && !(next && next->is_linked)) return NOT_LINKED;
  if (next == core.program) return DONE;
  if (core.program && core.program->is_deleted && core.program->users == 1) return LAST_USE;
  if (next) next->users++;
  if (core.program) core.program->users--;
  return core.program = next, set_value(core, core.schema->current_program, name), DONE;
}

// A routine's options are the base type, the rows and the columns.
struct UniformForm {
  int base, rows, columns;

  explicit UniformForm(const Entry& entry)
      : base(entry.options[0]), rows(entry.options[1]), columns(entry.options[2]) {}

  int words() const { return rows * columns; }
  int element() const { return "fiI"[base]; }
};

// The location is the first operand. `found` stays null for -1, which is ignored.
static Outcome find_uniform(Core& core, const Call& call, const UniformLocation*& found) {
  const ExecutableRecord* const executable = core.program ? core.program->executable : nullptr;
  const long long number = call[0].whole;
  found = nullptr;
  if (!executable) return NO_PROGRAM;
  if (number == -1) return DONE;
  if (number < 0 || number >= executable->location_count) return NO_UNIFORM;
  const UniformLocation& own = executable->locations[number];
  const UniformForm form(call.entry);
  const bool is_suited = own.base == form.base || own.base == OF_BOOLS ||
                         (own.base == OF_SAMPLERS && form.base == OF_INTS);
  if (!is_suited || own.rows != form.rows || own.columns != form.columns) return OTHER_TYPE;
  return found = &own, DONE;
}

// `number(k)` gives them one by one, as doubles.
template <class Number>
static Outcome store_uniform(Core& core, const UniformLocation& at, int base, int count,
                             Number number) {
  auto word = [&](int k) {
    const float real = base == OF_FLOATS ? number(k) : 0;
    const unsigned bits =
        base == OF_FLOATS ? load_unaligned<unsigned>(&real) : truncated(number(k));
    return at.base != OF_BOOLS ? bits : base == OF_FLOATS ? real != 0 : bits != 0;
  };
  for (int k = 0; at.base == OF_SAMPLERS && k < count; k++)
    if (word(k) >= IMAGE_UNITS) return BAD_SAMPLER;
  unsigned* const words = core.program->executable->words + at.start;
  for (int k = 0; k < count; k++) words[k] = word(k);
  return DONE;
}

// (location, one to four numbers)
NATIVE(set_uniform) {
  const UniformForm form(call.entry);
  if (!call.count || call[0].kind != Operand::INTEGER) return DECLINED;
  const UniformLocation* at;
  if (const Outcome outcome = find_uniform(core, call, at); outcome || !at) return outcome;
  bool are_numbers = call.count == 1 + form.rows;
  for (int k = 1; are_numbers && k < call.count; k++) are_numbers = call[k].is_number();
  if (!are_numbers) return core.fault = form.rows, TOO_FEW;
  return store_uniform(core, *at, form.base, form.rows, [&](int k) {
    const Operand& given = call[1 + k];
    return given.kind == Operand::INTEGER ? double(given.whole) : given.real;
  });
}

// (location, count, array), and for matrices whether they come by rows, before the array. Elements
// beyond the end of the uniform are left out.
NATIVE(set_uniforms) {
  const UniformForm form(call.entry);
  const int last = 2 + (form.columns > 1);
  if (!call.has(last + 1, last)) return DECLINED;
  if (!is_within(core, call, 1, MOST_INT)) return OUT_OF_RANGE;
  const UniformLocation* at;
  if (const Outcome outcome = find_uniform(core, call, at); outcome || !at) return outcome;
  const long long given = call[1].whole, room = at->remaining ? at->remaining : 1;
  if (given > 1 && !at->remaining) return NOT_AN_ARRAY;
  const int count = (given < room ? given : room) * form.words();
  const Elements elements(call[last], form.element());
  // An array of bytes may be raw memory, which Python then gives again under its own type.
  if (count && (elements.count < count || size_of_element(elements.code) == 1))
    return core.fault = count, TOO_FEW;
  const bool is_by_rows = form.columns > 1 && call[2].whole;
  if (count && !is_by_rows && elements.code == form.element() && at->base == form.base)
    return __builtin_memcpy(core.program->executable->words + at->start, elements.first, 4 * count),
           DONE;
  return store_uniform(core, *at, form.base, count, [&](int k) {
    const int inside = k % form.words();
    return elements[is_by_rows ? k - inside + inside % form.rows * form.columns + inside / form.rows
                               : k];
  });
}
