// Adds to an open batch, as _stage.py and _vertex_logs.py do.
#pragma once

#include "entries.h"
#include "matrices.h"
#include "topology.h"

constexpr int UNKNOWN = 2;  // in place of true or false

struct BlockRecord {
  Whole mode, end, state_id;
};

// The kernels' extras, and then whether the edge that starts at a vertex is an outer one.
struct ExtrasChange {
  unsigned at;
  float value[EXTRA_FLOATS], is_outer;
};

// See _vertex_logs.py.
struct Current {
  unsigned packed;
  float levels[4], normal[3], texcoords[4];
  unsigned char follows[2], padding[6];  // whether the colour follows the normal, and the surface

  static Current of(const Ref& fields) {
    Current values = {};
    if (!fields) return values;
    __builtin_memcpy(&values.packed, fields.item(0).bytes(), 20);
    __builtin_memcpy(values.normal, fields.item(1).bytes(), 12);
    __builtin_memcpy(values.texcoords, fields.item(2).bytes(), 16);
    for (int k = 0; k < 2; k++) values.follows[k] = fields.item(3 + k).whole();
    return values;
  }
};

// See _parts.py for these two.
struct Placement {
  Matrix matrix;
  Current current;
};

struct Part {
  Draw draw;
  Matrix matrix;
  float current[CURRENT_FLOATS];
  unsigned char follows[2];
  unsigned short owns;
  Whole binding;
};
enum { OWN_NOTHING, OWN_COLOR, OWN_NORMAL, OWN_BOTH };

static bool is_inherited(float value) {
  unsigned bits;
  return __builtin_memcpy(&bits, &value, 4), bits == INHERITED;
}

template <class Entry>
static Entry last_entry(const Ref& log) {
  Entry entry = {};
  if (log.size() >= Size(sizeof entry))
    __builtin_memcpy(&entry, log.bytes() + log.size() - sizeof entry, sizeof entry);
  return entry;
}

// A number of Python's that is read once.
#define CONSTANT(...)                                               \
  ([] {                                                             \
    static Whole own = NO_NUMBER;                                   \
    return own != NO_NUMBER ? own : own = Ref(__VA_ARGS__).whole(); \
  }())

// A context's stage, or a capture's.
struct Stage : Ref {
  explicit Stage(const Ref& context) : Ref(context.GET(stage)) {}
  static Stage from(const Ref& stage) {
    Stage made{Ref()};
    return made.Ref::operator=(stage), made;
  }

  Ref positions() const { return GET(positions); }
  Ref colors() const { return GET(colors); }
  Ref normals() const { return GET(normals); }
  Ref texcoords() const { return GET(texcoords); }
  ExtrasChange extras() const { return last_entry<ExtrasChange>(GET(extras)); }
  unsigned at() const { return positions().size(); }
  bool is_inspected() const { return !GET(inspector).is(NONE); }

  APART void add_block(Mode mode, Whole state_id, const Ref& modelview) const {
    GET(modelviews).append(modelview);
    GET(blocks).add(BlockRecord{Whole(mode), at(), state_id});
  }

  // From some length of the positions on, and after so many bytes of the colour log.
  APART void set_surface(const Ref& surface, Whole place, const Ref& mark) const {
    SET(surface, surface), SET(_surface_mark, mark);
    GET(_surfaces).append(tuple(place, mark, surface));
  }
  void set_surface(const Ref& surface) const { set_surface(surface, at(), Whole(colors().size())); }

  Whole packed_id(const Ref& state, const Ref& projection) const {
    const Ref ids = GET(_state_ids), key = tuple(state, projection);
    if (const Ref known = ids[key]) return known.whole();
    const Whole id = ids && key ? PyDict_Size(ids.borrow()) : NO_NUMBER;
    return ids.put(key, id), id;
  }

  APART Current current() const {
    const auto color = last_entry<ColorChange>(colors());
    const auto normal = last_entry<NormalChange>(normals());
    Current values = {};
    __builtin_memcpy(&values.packed, &color.packed, 20);
    __builtin_memcpy(values.normal, normal.value, 12);
    __builtin_memcpy(values.texcoords, last_entry<TexcoordChange>(texcoords()).value, 16);
    values.follows[0] = colors().size() > normal.colors;
    values.follows[1] = colors().size() > GET(_surface_mark).whole();
    return values;
  }

  // Makes current those of some values that are known.
  void adopt(const Current& values) const {
    const float *const c = values.levels, *const n = values.normal, *const t = values.texcoords;
    if (!is_inherited(*c)) colors().add(ColorChange{at(), values.packed, {c[0], c[1], c[2], c[3]}});
    const unsigned mark = colors().size() - sizeof(ColorChange) * values.follows[0];
    if (!is_inherited(*n)) normals().add(NormalChange{at(), mark, {n[0], n[1], n[2]}});
    if (!is_inherited(*t)) texcoords().add(TexcoordChange{at(), {t[0], t[1], t[2], t[3]}});
    if (!values.follows[1]) set_surface(GET(surface));
  }

  bool has_room(const Ref& parts) const {
    return GET(placements).GET(packets).whole() + parts.GET(packets).whole() <=
           CONSTANT(OURS(_pipeline._batch, MAX_PACKETS)) / 2;
  }

  Ref binding(Whole state_id) const { return tuple(state_id, GET(surface)); }

  APART void add_parts(const Ref& parts, const Ref& bindings, const Placement& placement) const {
    if (!parts || !bindings || PyErr_Occurred()) return;
    const Ref placed = GET(placements);
    SET(held_bytes, GET(held_bytes).whole() + parts.GET(copied).size() + parts.GET(table).size());
    placed.GET(_parts).append(parts), placed.GET(_bindings).append(bindings);
    placed.GET(_records).add(placement);
    placed.SET(count, placed.GET(count).whole() + parts.GET(owners).size());
    placed.SET(packets, placed.GET(packets).whole() + parts.GET(packets).whole());
    add_block(Mode::PARTS, 0, IDENTITY);
  }

  APART bool is_full() const {
    return at() + GET(held_bytes).whole() / 16 > CONSTANT(OURS(_staging._stage, FULL_POSITIONS)) ||
           GET(modelviews).size() > CONSTANT(OURS(_staging._stage, FULL_BLOCKS));
  }
};

static Ref run_if_full(const Ref& context) {
  return Stage(context).is_full() ? context.GET(run_if_full)() : DONE;
}
