// The core and Python's door to it, as one library. __init__.py says what they are.
#include "attributes.h"
#include "buffers.h"
#include "drawings.h"
#include "draws.h"
#include "figures.h"
#include "gate.h"
#include "programs.h"
#include "python_door.h"
#include "python_values.h"
#include "runs.h"
#include "settling.h"
#include "windows.h"

// These two take an Index in place of a core. The first returns whether it is now half full.
EXPORT Outcome put_in_index(Index& index, const Call& call) {
  const Key key = call[0].whole, value = call[1].whole;
  Slot& slot = slot_for(index, key);
  if (slot.key || value) index.used += !slot.key, slot = {~key, value};
  return 2 * index.used > index.mask;
}

// Into the index that is its operand.
EXPORT Outcome copy_index(const Index& index, const Call& call) {
  Index& other = *(Index*)call[0].whole;
  for (Key k = 0; k <= index.mask; k++)
    if (const Slot& slot = index.slots[k]; slot.value)
      slot_for(other, ~slot.key) = slot, other.used++;
  return DONE;
}
