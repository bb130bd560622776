// What every batch asks of _packing.py and _batch.py.
#pragma once

#include "shared/layout.h"
#include "shortcut.h"

// Returns false for a number that only Python can fit in.
static bool write_number(char* place, char code, const Ref& value) {
  double real;
  const Whole whole = code == 'f' ? 0 : value.is(NONE) ? 0 : value.whole();
  if (code == 'f') return value.read(real) && (*(float*)place = real, true);
  const bool fits = code == 'i' ? whole == int(whole) : code == 'I' && whole == unsigned(whole);
  return fits && (*(unsigned*)place = whole, true);
}

static bool write_fields(const Ref& record, Size at, const Ref& fields, const Ref& values,
                         const Ref& already, const Ref& pointers) {
  for (Size k = 0; k < fields.size(); k++) {
    const Ref field = fields.item(k), value = values.item(k), old = already.item(k);
    if (value.is(old) || !(value.is_true() || old.is_true())) continue;
    const Size place = at + field.GET(offset).whole(), size = field.GET(size).whole();
    const Size length = field.GET(length).whole();
    const Ref inner = field.GET(inner), code = field.GET(code);
    if (value.is_a(OURS(_pipeline._effects, Data))) {
      pointers.append(tuple(Whole(place), value));
      continue;
    }
    if ((length || inner.size()) && !is_kind_of(value, TUPLE)) return false;
    const char letter = code.equals(STRING("f"))   ? 'f'
                        : code.equals(STRING("i")) ? 'i'
                        : code.equals(STRING("I")) ? 'I'
                                                   : 0;
    for (Size n = 0; length ? n < length && n < value.size() : !n; n++) {
      const Ref each = length ? value.item(n) : value;
      const bool is_written =
          inner.size()
              ? write_fields(record, place + n * size, inner, each, length ? Ref() : old, pointers)
              : write_number(record.bytes() + place + n * size, letter, each);
      if (!is_written) return false;
    }
  }
  return true;
}

// (a blank record, its fields, their values, the blank's values) -> the record, and its pointers.
SHORTCUT(write_record) {
  const Ref record = new_byte_array(), pointers = new_list();
  record.extend(call[0].bytes(), call[0].size());
  if (PyErr_Occurred() || !write_fields(record, 0, call[1], call[2], call[3], pointers)) return {};
  return tuple(new_bytes(record.bytes(), record.size()), pointers);
}

// (draws) -> where each one's packets start, and their end, as 64-bit integers.
SHORTCUT(number_ranks) {
  const Memory memory(call[0]);
  const Ref starts = new_byte_array();
  if (!memory.view.owner || memory.view.is_read_only) return {};
  Draw* const draws = (Draw*)memory.view.first;
  const Size count = memory.view.size / sizeof(Draw);
  Whole* start = (Whole*)starts.grow((count + 1) * sizeof(Whole));
  if (!start) return {};
  *start = 0;
  for (Draw* draw = draws; draw < draws + count; draw++, start++) {
    draw->rank_stride = draw->packets = (draw->primitive_count + (PACKET - 1)) / PACKET;
    draw->first_rank = draw->first_packet = *start;
    start[1] = *start + 1ll * draw->packets * draw->instance_count * draw->view_count;
  }
  return starts;
}
