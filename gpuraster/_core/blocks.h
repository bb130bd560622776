// Vertices, and the blocks that join them. A vertex goes straight into the arrays that the kernels
// read, with all its attributes, and a block's end adds its primitives to the table of draws.
#pragma once

#include "states.h"
#include "topology.h"

constexpr float LARGEST_FLOAT = __FLT_MAX__;  // whose negative is INHERITED

static inline bool is_inherited(float number) { return number == -LARGEST_FLOAT; }

static inline void set_color(Batch& batch, const double* levels) {
  for (int k = 0; k < 4; k++) batch.current.color[k] = finite_number(levels[k]);
  batch.current.follows_normal = batch.current.follows_surface = true, batch.color_changes++;
}

// A colour that differs counts as a new one.
static void restore_current(Batch& batch, const Current& values) {
  Current& own = batch.current;
  const bool is_new = __builtin_memcmp(own.color, values.color, sizeof own.color);
  const int follows_surface = is_new ? 1 : own.follows_surface;
  own = values, own.follows_surface = follows_surface, batch.color_changes += is_new;
}

static inline void open_block(const Core& core, const StateRecord* record) {
  Batch& batch = *core.batch;
  follow_materials(core);
  batch.block_start = vertex_count(batch), batch.flags &= IS_OUTER;
  batch.is_raw = !record || core.is_capture;
  batch.has_extras = !record || record->needs & NEEDS_EXTRAS;
  batch.level_range[0] = batch.is_raw ? -LARGEST_FLOAT : 0;
  batch.level_range[1] = batch.is_raw ? LARGEST_FLOAT : record->state.indexed ? INDEX_MAX : 255;
}

__attribute__((noinline)) static int add_pair(Batch& batch, int use) {
  return remembered(batch, batch.surface_digest + use, [&] {
    return put_pair(batch.surface, use,
                    &rows_of<Material>(batch, PAIRS)[2 * batch.regions[PAIRS].used]),
           publish(batch, PAIRS);
  });
}

// In a capture, a vertex's number also says which attributes are its own.
static inline int pair_number(const Core& core) {
  Batch& batch = *core.batch;
  const Current& own = batch.current;
  const int use = use_of(batch.surface, own);
  int& number = batch.pair_numbers[use];
  if (number < 0) number = add_pair(batch, use);
  if (!core.is_capture) return number;
  return OWN_KINDS * number + (own.follows_normal == 1       ? OWN_COLOR
                               : is_inherited(own.normal[0]) ? OWN_NOTHING
                               : is_inherited(own.color[0])  ? OWN_NORMAL
                                                             : OWN_BOTH);
}

// Each vertex may bring a pair of materials. There is room for those as long as none is dropped.
static inline bool has_vertex_room(Core& core, long long count) {
  return has_room(core, POSITIONS, count) && has_room(core, PAIRS, count);
}

using Four = float __attribute__((vector_size(16)));

template <class T>
static inline void add_vertex(const Core& core, const T* position) {
  Batch& batch = *core.batch;
  const long long at = vertex_count(batch);
  const int pair = pair_number(core);
  const Four low = Four{} + batch.level_range[0], high = Four{} + batch.level_range[1];
  rows_of<Four>(batch, POSITIONS)[at] =
      Four{float(position[0]), float(position[1]), float(position[2]), float(position[3])};
  rows_of<Four>(batch, COLORS)[at] =
      least(most(load_unaligned<Four>(batch.current.color), low), high);
  rows_of<Four>(batch, TEXCOORDS)[at] = load_unaligned<Four>(batch.current.texcoords);
  __builtin_memcpy(rows_of<float>(batch, NORMALS) + 3 * at, batch.current.normal, sizeof(float[3]));
  rows_of<int>(batch, PAIR_NUMBERS)[at] = pair;
  rows_of<unsigned char>(batch, FLAGS)[at] = batch.flags, batch.flags &= IS_OUTER;
  if (batch.has_extras)
    __builtin_memcpy(rows_of<float>(batch, EXTRAS) + EXTRA_FLOATS * at, batch.extras,
                     sizeof batch.extras);
  publish(batch, POSITIONS);
}

// For so many blocks, with so many vertices in all.
static inline bool has_room_to_join(Core& core, const Drawn& drawn, long long blocks,
                                    long long vertices) {
  const bool has_back = drawn.record && drawn.record->back;
  return has_room(core, DRAWS, has_back ? 2 * vertices : blocks) &&
         has_room(core, BLOCKS, blocks) && has_room(core, ARENA, MATRIX_ROWS);
}

// Blocks of one kind, state and matrix make one draw, if nothing comes between them.
static void add_rows(Batch& batch, const Drawn& drawn, unsigned kind, long long count) {
  const long long first = publish(batch, ROWS, count);
  const float* const extras = batch.has_extras ? address_in<float>(EXTRAS) : nullptr;
  Draw* const last = batch.may_merge ? end_of<Draw>(batch, DRAWS) - 1 : nullptr;
  if (last && last->kind == kind && last->state == unsigned(drawn.state) &&
      last->extras == extras && last->matrices == batch.placed_matrices &&
      last->first_id == unsigned(batch.section))
    return __atomic_store_n(&last->primitive_count, last->primitive_count + count,
                            __ATOMIC_RELEASE);
  Draw draw = {address_in<float>(POSITIONS), address_in<unsigned>(ROWS, first * sizeof(Row)),
               address_in<void>(COLORS), address_in<float>(NORMALS), address_in<float>(TEXCOORDS)};
  draw.extras = extras, draw.materials = address_in<Material>(PAIRS);
  draw.material_numbers = address_in<int>(PAIR_NUMBERS);
  if (drawn.record->needs & NEEDS_STIPPLES) draw.stipple_counts = address_in<float>(STIPPLES);
  draw.kind = kind, draw.primitive_count = count, draw.instance_count = 1;
  draw.position_width = draw.index_width = draw.color_width = draw.texcoord_width = 4;
  draw.color_format = COLOR_LEVELS;
  add_draw(batch, draw, drawn.state, *drawn.record);
  batch.may_merge = !drawn.record->back;
}

// Joins some vertices under the matrices that were last placed. A chain that `continues` starts at
// the last vertex of the block before it.
static void join_block(const Core& core, const Drawn& drawn, int mode, int start, int end,
                       bool continues = false) {
  Batch& batch = *core.batch;
  const StateRecord& record = *drawn.record;
  const auto* const flags = rows_of<unsigned char>(batch, FLAGS);
  const float* const positions = rows_of<float>(batch, POSITIONS) + 4ll * start;
  Row *const rows = end_of<Row>(batch, ROWS), *const rows_end = join(mode, start, end, flags, rows);
  if (rows == rows_end) return;
  if (record.needs & NEEDS_EDGES && mode != MODE_POLYGON)
    mark_inner_edges(mode, start, end, flags, rows, rows_end);
  if (record.needs & NEEDS_STIPPLES) {
    float* const counts = rows_of<float>(batch, STIPPLES) + start;
    __builtin_memset(counts, 0, (end - start) * sizeof *counts);
    if (mode != MODE_LINES)
      batch.stipple_total = count_stipples(record, batch.to_clip, positions, end - start,
                                           continues ? batch.stipple_total : 0, counts);
  }
  const bool is_cut = mode == MODE_POLYGON && end - start > 3 && is_concave(positions, end - start);
  if (record.needs & NEEDS_EDGES && mode == MODE_POLYGON && !is_cut)
    mark_inner_edges(mode, start, end, flags, rows, rows_end);
  Block* const block = end_of<Block>(batch, BLOCKS);
  *block = {mode, start, end, int(batch.regions[ROWS].used), 0, is_cut};
  if (continues && core.is_capture)
    block[-1].end = end;
  else if (is_cut || core.is_capture)
    publish(batch, BLOCKS);
  add_rows(batch, drawn, kind_of(mode), rows_end - rows);
  block->draw = batch.regions[DRAWS].used - 1;
}

static inline void place_own_matrices(const Core& core, bool is_projected = false) {
  is_projected ? place_matrices(*core.batch, UNIT_MATRIX, UNIT_MATRIX)
               : place_matrices(*core.batch, matrix_of(core, MODELVIEW_STACK), to_clip(core));
}

// One whole block, of at most so many vertices. `add` places its matrices and adds them.
template <class Add>
static Outcome add_block(Core& core, const Drawn& drawn, int mode, long long count, Add add) {
  if (!drawn.record) return DONE;
  if (!has_vertex_room(core, count) || !has_room_to_join(core, drawn, 1, count)) return NO_ROOM;
  open_block(core, drawn.record), add();
  return join_block(core, drawn, mode, core.batch->block_start, vertex_count(*core.batch)), DONE;
}

static inline bool goes_on_as_before(const Core& core, Drawn& drawn) {
  const LastBlock& last = core.batch->last;
  if (last.core != &core || last.changes != core.changes) return false;
  return drawn = {last.record, last.state}, true;
}

// The first option is the mode; or -1, if that is the operand and one of OpenGL's. With the second,
// the vertices are for Python, which gives them to shaders.
FLAT_NATIVE(begin_block) {
  const bool has_mode = call.entry.options[0] < 0, is_raw = call.entry.options[1];
  if (!call.has(has_mode, has_mode)) return DECLINED;
  const long long mode = has_mode ? call[0].whole : call.entry.options[0];
  if (mode < 0 || (has_mode && mode > MODE_CONVEX_POLYGON)) return DECLINED;
  Drawn drawn;
  if (!is_raw && !goes_on_as_before(core, drawn))
    if (const Outcome outcome = drawn.find_record(core, FOR_BODY)) return outcome;
  if (!is_raw && must_run(core)) return BATCH_IS_FULL;
  return open_block(core, drawn.record), core.block = mode, DONE;
}

// The first option is the mode that must be open, or -1 for any. With the second it takes (purpose,
// whether the vertices are clip coordinates, the ends of several blocks counted from the first).
NATIVE(end_block) {
  Batch& batch = *core.batch;
  const bool is_told = call.entry.options[1];
  if (core.block == NO_BLOCK || (batch.is_raw && !core.is_capture) || call.count != 3 * is_told ||
      (call.entry.options[0] >= 0 && call.entry.options[0] != core.block))
    return DECLINED;
  const int first = batch.block_start, count = vertex_count(batch) - first;
  Drawn drawn;
  if (!is_told && goes_on_as_before(core, drawn) && has_room_to_join(core, drawn, 1, count))
    return join_block(core, drawn, core.block, first, first + count), core.block = NO_BLOCK, DONE;
  const Elements ends(is_told ? call[2] : Operand{});
  if (const Outcome outcome = drawn.find_record(core, is_told ? call[0].whole : FOR_BODY))
    return outcome;
  if (const Outcome outcome = drawn.take_state(core, batch.has_extras)) return outcome;
  if (!has_room_to_join(core, drawn, most(ends.count, 1ll), count)) return NO_ROOM;
  place_own_matrices(core, is_told && call[1].whole);
  for (long long k = 0, start = 0; drawn.record && k < most(ends.count, 1ll); k++) {
    const long long end = ends.count ? least<long long>(ends[k], count) : count;
    join_block(core, drawn, core.block, first + start, first + end), start = end;
  }
  if (!is_told && drawn.record && (batch.has_extras || !(drawn.record->takes & TAKES_EXTRAS)))
    batch.last = {&core, core.changes, drawn.record, drawn.state};
  return core.block = NO_BLOCK, DONE;
}

// The option is how many numbers it takes. Outside a block it draws nothing.
FLAT_NATIVE(send_vertex) {
  double position[4] = {0, 0, 0, 1};
  if (!read_vector(call, position, call.entry.options[0])) return DECLINED;
  if (core.block == NO_BLOCK) return DONE;
  return has_vertex_room(core, 1) ? (add_vertex(core, position), DONE) : NO_ROOM;
}

NATIVE(swap_mesh) {
  if (call.count || core.block != MODE_TRIANGLE_MESH) return DECLINED;
  return core.batch->flags ^= IS_SWAPPED, DONE;
}

// (a Bulk). What the last vertex has stays current. Outside a block that is all that it does.
NATIVE(send_vertices) {
  Batch& batch = *core.batch;
  const Bulk& bulk = record_in<Bulk>(call[0]);
  if (!has_vertex_room(core, bulk.count)) return NO_ROOM;
  for (long long v = 0; v < bulk.count; v++) {
    auto read = [&](int array, auto* out) {
      const float* const rows = bulk.arrays[array];
      return rows && (copy_numbers(out, rows + v * bulk.widths[array], bulk.widths[array]), true);
    };
    double position[4] = {0, 0, 0, 1}, levels[4] = {0, 0, 0, 255};
    float texcoords[4] = {0, 0, 0, 1}, extras[EXTRA_FLOATS + 1];
    if (read(1, levels)) set_color(batch, levels);
    if (read(2, batch.current.normal)) batch.current.follows_normal = false;
    if (read(3, texcoords)) copy_numbers(batch.current.texcoords, texcoords, 4);
    if (read(4, extras))
      copy_numbers(batch.extras, extras, EXTRA_FLOATS), batch.flags = extras[EXTRA_FLOATS] != 0;
    if (read(0, position) && core.block != NO_BLOCK) add_vertex(core, position);
  }
  return DONE;
}

// (x1, y1, x2, y2), as OpenGL draws it.
NATIVE(fill_rectangle) {
  double v[4];
  Drawn drawn;
  if (!read_all(call, v, 4)) return DECLINED;
  if (const Outcome outcome = drawn.find(core, FOR_BODY, true)) return outcome;
  const double corners[][4] = {
      {v[0], v[1], 0, 1}, {v[2], v[1], 0, 1}, {v[2], v[3], 0, 1}, {v[0], v[3], 0, 1}};
  return add_block(core, drawn, MODE_CONVEX_POLYGON, 4, [&] {
    place_own_matrices(core);
    for (const double* corner : corners) add_vertex(core, corner);
  });
}

// A clear or an image is one point at the origin, which its state makes large enough.
static Outcome add_fills(Core& core, const StateRecord* record) {
  Batch& batch = *core.batch;
  if (must_run(core)) return BATCH_IS_FULL;
  // A fill that is made again after a miss changes nothing more.
  for (; record && !batch.is_inspected; record = (const StateRecord*)record->next) {
    Drawn drawn = {record};
    if (const Outcome outcome = drawn.take_state(core, false)) return outcome;
    const Outcome outcome = add_block(core, drawn, MODE_POINTS, 1, [&] {
      const Current before = batch.current;
      if (record->has_fill_color) copy_numbers(batch.current.color, record->fill_color, 4);
      place_own_matrices(core, true), batch.has_extras = false;
      add_vertex(core, UNIT_MATRIX.at[3]), batch.current = before;
    });
    if (outcome) return outcome;
  }
  return DONE;
}

// (a StateRecord)
NATIVE(add_fill) { return add_fills(core, &record_in<StateRecord>(call[0])); }

// (a StateRecord, x, y, z, w). It is a point whose projection takes it to the middle of the view
// volume, so that feedback tells how it is shaded.
NATIVE(add_probe) {
  Drawn drawn = {&record_in<StateRecord>(call[0])};
  if (const Outcome outcome = drawn.take_state(core, false)) return outcome;
  double point[4], eye[4];
  read_all({call.entry, call.operands + 1, 4}, point, 4),
      move(point, matrix_of(core, MODELVIEW_STACK), eye);
  return add_block(core, drawn, MODE_POINTS, 1, [&] {
    place_matrices(*core.batch, matrix_of(core, MODELVIEW_STACK),
                   {{{}, {}, {}, {0, 0, 0, eye[3] > 0 ? 1.0 : -1.0}}});
    add_vertex(core, point);
  });
}

// (mask), as glClear has it. Python decides what to do between shaded draws.
NATIVE(clear) {
  if (!call.has(1, 1) || call[0].whole >> 16 || core.queue->count) return DECLINED;
  Drawn drawn;
  const Outcome outcome = drawn.find_record(core, FOR_CLEAR + call[0].whole);
  return outcome ? outcome : add_fills(core, drawn.record);
}
