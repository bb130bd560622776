// Spreads a stage's logs over its vertices, as _vertex_logs.py does.
#pragma once

#include "stage.h"

// One byte array for all that a batch uploads. A place in it is an address with the top bit set,
// until the device has given it memory.
class Uploads {
 public:
  static constexpr unsigned long long MARK = 1ull << 63;
  Ref memory = new_byte_array();

  // Takes the memory at a place in a list, if nothing else refers to that; or leaves its own there.
  void reuse(const Ref& spares, Size place) {
    constexpr Size ONLY_HERE = 2;
    const Ref spare = spares.item(place);
    if (spare && spare.borrow()->references == ONLY_HERE)
      memory = spare;
    else if (spare && memory)
      PyList_SetItem(spares.borrow(), place, Ref(memory).release());
  }

  // Makes room for so many things. Returns where, or a negative number if there is no memory.
  template <class Thing>
  Size reserve(Size count) {
    const Size start = (used + 15) / 16 * 16, end = start + count * sizeof(Thing);
    // It grows ahead, so that a large batch is not copied for each array.
    if (end > memory.size() || !base) {
      if (end > memory.size() && !memory.grow(end + end / 4 + 4096 - memory.size())) return -1;
      base = memory.bytes();
    }
    return used = end, start;
  }
  Size copy(const void* first, Size count) {
    const Size place = reserve<char>(count);
    if (place >= 0) __builtin_memcpy(at<char>(place), first, count);
    return place;
  }
  template <class Thing>
  Thing* at(Size place) const {
    return (Thing*)(base + place);
  }
  template <class Thing>
  static const Thing* address(Size place) {
    return (const Thing*)(MARK | place);
  }
  static Size place_of(const void* address) { return (unsigned long long)address & ~MARK; }
  Size size() const { return used; }

 private:
  char* base = nullptr;
  Size used = 0;
};

// Calls `take(entry, first, end)` for each entry of a log, with the vertices that it holds for.
template <class Entry, class Take>
static void for_changes(const Ref& log, Size count, Take take) {
  const Entry *entry = (const Entry*)log.bytes(), *last = entry + log.size() / sizeof(Entry) - 1;
  for (Size first = 0; first < count; entry++) {
    Size end = entry == last ? count : Size(entry[1].at / sizeof(Position));
    if ((end = end < count ? end : count) > first) take(*entry, first, end), first = end;
  }
}

template <int WIDTH>
struct Floats {
  float value[WIDTH];
};

static Floats<4> levels_of(const ColorChange& change, float greatest) {
  Floats<4> levels;
  for (int k = 0; k < 4; k++) {
    const float level = change.levels[k] + float(change.packed >> 8 * k & 255);
    levels.value[k] = level > 0 ? (level < greatest ? level : greatest) : 0;
  }
  if (is_inherited(change.levels[0]))
    for (float& level : levels.value) level = change.levels[0];
  return levels;
}

template <class Entry, int WIDTH>
static const float* spread(Uploads& uploads, const Ref& log, Size count) {
  const Size place = uploads.reserve<Floats<WIDTH>>(count);
  if (place < 0) return nullptr;
  Floats<WIDTH>* const rows = uploads.at<Floats<WIDTH>>(place);
  for_changes<Entry>(log, count, [&](const Entry& change, Size first, Size end) {
    for (; first < end; first++) __builtin_memcpy(rows + first, change.value, 4 * WIDTH);
  });
  return Uploads::address<float>(place);
}

static const void* spread_colors(Uploads& uploads, const Stage& stage, Size count, float greatest) {
  const Size place = uploads.reserve<Floats<4>>(count);
  if (place < 0) return nullptr;
  Floats<4>* const rows = uploads.at<Floats<4>>(place);
  for_changes<ColorChange>(stage.colors(), count, [&](const auto& change, Size first, Size end) {
    for (const Floats<4> levels = levels_of(change, greatest); first < end;) rows[first++] = levels;
  });
  const Ref fills = stage.GET(_fills);
  for (Size k = 0; k < fills.size(); k++) {
    const Whole vertex = fills.item(k).item(0).whole();
    for (int c = 0; c < 4 && vertex < count; c++)
      rows[vertex].value[c] = fills.item(k).item(1).item(c).whole();
  }
  return Uploads::address<void>(place);
}

enum { COLOR_UNUSED, COLOR_TRACKED, COLOR_AS_IT_IS, COLOR_USES };

// A surface's pair of materials for each use of a vertex's colour.
static Ref pairs_of(const Ref& surface) {
  return OURS(_staging._vertex_logs, packed_pairs)(surface,
                                                   OURS(_staging._vertex_logs, COLOR_USES));
}

// Remembers a number for each of the objects that were seen last.
class Recent {
 public:
  // It is negative if the object is new. Each object has 8 numbers.
  Size& operator()(const Ref& object, int which = 0) {
    Entry& entry = entries[(__UINTPTR_TYPE__)object.borrow() / 16 % COUNT];
    if (!entry.object.is(object)) {
      entry.object = object;
      for (Size& number : entry.numbers) number = -1;
    }
    return entry.numbers[which];
  }

 private:
  static constexpr int COUNT = 61;
  struct Entry {
    Ref object;
    Size numbers[8];
  } entries[COUNT];
};

// Gives a draw the table of materials, and each vertex's pair in it.
static void spread_materials(Uploads& uploads, const Stage& stage, Size count, Draw& draw) {
  struct Change {
    unsigned at, mark;
    int first_pair, unlights;
  };
  const Ref surfaces = stage.GET(_surfaces), changes = new_byte_array(), table = new_byte_array();
  Recent firsts;
  for (Size k = 0, pairs = 0; k < surfaces.size(); k++) {
    const Ref each = surfaces.item(k), surface = each.item(2);
    const Whole at = each.item(0).whole();
    if (k && at >= count * Whole(sizeof(Position))) break;
    if (surfaces.item(k + 1).item(0).whole() == at) continue;
    if (firsts(surface) < 0) {
      const Ref packed = pairs_of(surface);
      table.extend(packed.bytes(), packed.size());
      firsts(surface) = pairs, pairs += COLOR_USES;
    }
    changes.add(Change{unsigned(at), unsigned(each.item(1).whole()), int(firsts(surface)),
                       surface.GET(color_unlights).is_true()});
  }
  const Size materials = PyErr_Occurred() ? -1 : uploads.copy(table.bytes(), table.size());
  const Size place = materials < 0 ? -1 : uploads.reserve<int>(count);
  if (place < 0) return;
  // Each number is first its vertex's place in the colour log, and whether that follows its normal.
  int* const numbers = uploads.at<int>(place);
  const char* const colors = stage.colors().bytes();
  for_changes<ColorChange>(stage.colors(), count, [&](const auto& change, Size first, Size end) {
    while (first < end) numbers[first++] = (const char*)&change - colors;
  });
  for_changes<NormalChange>(stage.normals(), count, [&](const auto& change, Size first, Size end) {
    for (; first < end; first++) numbers[first] |= unsigned(numbers[first]) >= change.colors;
  });
  for_changes<Change>(changes, count, [&](const Change& change, Size first, Size end) {
    for (; first < end; first++) {
      const int use = numbers[first] & change.unlights
                          ? int(COLOR_AS_IT_IS)
                          : unsigned(numbers[first] & ~1) >= change.mark;
      numbers[first] = change.first_pair + use;
    }
  });
  draw.materials = Uploads::address<Material>(materials);
  draw.material_numbers = Uploads::address<int>(place);
}
