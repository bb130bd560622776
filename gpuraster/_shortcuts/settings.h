// Finds what a routine that only sets state did with the same arguments.
#pragma once

#include "shortcut.h"

static bool is_plain(const Ref& value) {
  if (!value.is_a(TUPLE))
    return value.is_a(INT) || value.is_a(FLOAT) || value.is(YES) || value.is(NO);
  for (Size k = 0; k < value.size(); k++)
    if (value.item(k).is_a(TUPLE) || !is_plain(value.item(k))) return false;
  return true;
}

// The shortcut is given a `Settings`. `mode` is all of the context that the routine looks at.
APART static Ref writes_of(const Call& call, const Ref& mode) {
  constexpr Size MOST = 6;
  Ref items[1 + MOST] = {mode};
  for (Size k = 0; k < call.count; k++)
    if (k == MOST || !is_plain(items[1 + k] = call[k])) return {};
  const Ref known = call.given(0), key = tuple_of(items, 1 + call.count);
  Ref writes = known[key];
  if (!writes) writes = known.GET(learn)(key);
  return writes.is_a(TUPLE) ? writes : Ref();
}
