// The regions of a batch. A native first asks for all the room that it may need, so that it either
// adds a whole call or nothing.
#pragma once

#include "state.h"

constexpr long long MOST_PACKETS = 1 << (PACKET_BITS - 1), MOST_HELD_BYTES = 1 << 26;
constexpr int ARENA_ROW = 16;

template <class T>
static inline T* rows_of(const Batch& batch, int region) {
  return (T*)batch.regions[region].first;
}

static inline long long vertex_count(const Batch& batch) { return batch.regions[POSITIONS].used; }

// If not, the native returns NO_ROOM.
static inline bool has_room(Core& core, int region, long long rows) {
  const Region& own = core.batch->regions[region];
  if (own.used + rows <= own.capacity) return true;
  return core.fault_place = region, core.fault = own.used + rows, false;
}

constexpr long long arena_rows(long long bytes) { return (bytes + ARENA_ROW - 1) / ARENA_ROW; }

template <class T>
static inline T* end_of(const Batch& batch, int region) {
  return rows_of<T>(batch, region) + batch.regions[region].used;
}

// The next row is written in place, and then another thread may see it.
template <class T>
static inline T& next_row(const Batch& batch, int region) {
  return *end_of<T>(batch, region);
}

static inline long long publish(Batch& batch, int region, long long rows = 1) {
  long long& used = batch.regions[region].used;
  return __atomic_store_n(&used, used + rows, __ATOMIC_RELEASE), used - rows;
}

// Until the batch is settled, an address in it is an offset with its region in the top byte.
constexpr int REGION_SHIFT = 56;

template <class T>
static inline const T* address_in(int region, long long offset = 0) {
  return (const T*)(((long long)region << REGION_SHIFT) + offset);
}

template <class T>
static inline const T* moved_by(const T* address, long long count) {
  return (const T*)((long long)address + count * (long long)sizeof(T));
}

template <class T>
static inline T* take(Batch& batch, long long count, const T*& address) {
  const long long offset = ARENA_ROW * publish(batch, ARENA, arena_rows(count * sizeof(T)));
  return address = address_in<T>(ARENA, offset), (T*)(batch.regions[ARENA].first + offset);
}

// What `make` gave for the same key in this batch, unless a later key has taken its place. A
// negative value is an outcome, and is not kept.
template <class Make>
static inline long long remembered(Batch& batch, Key key, Make make) {
  key = combine(batch.serial, key);
  Memo& memo = batch.memos[key % MEMOS];
  if (memo.key == key) return memo.value;
  const long long value = make();
  if (value >= 0) memo = {key, value};
  return value;
}

// Whether it should be drawn before it gets more. Shaded draws that wait must be drawn first too.
static inline bool must_run(const Core& core, long long packets = 0) {
  const Batch& batch = *core.batch;
  const long long draws = batch.regions[DRAWS].used;
  if (core.queue && core.queue->count) return true;
  return draws && !core.is_capture &&
         (vertex_count(batch) > batch.most_vertices || draws > batch.most_draws ||
          batch.packets + packets > MOST_PACKETS ||
          batch.held_bytes + ARENA_ROW * batch.regions[ARENA].used > MOST_HELD_BYTES);
}

// Keeps only what is current. It takes a Batch in place of a core.
EXPORT Outcome restart_batch(Batch& batch, const Call&) {
  batch.earlier_vertices += vertex_count(batch);
  for (int region = 0; region < CORNERS; region++) batch.regions[region].used = 0;
  batch.packets = batch.held_bytes = batch.needs = batch.may_merge = batch.block_start = 0;
  batch.pair_numbers[0] = batch.pair_numbers[1] = batch.pair_numbers[2] = -1;
  return batch.serial++, batch.placed_matrices = nullptr, batch.last = {}, DONE;
}

constexpr long long MATRIX_ROWS = arena_rows(2 * sizeof(float[16]));

// For the draws that follow. The kernels take column vectors, and floats.
static void place_matrices(Batch& batch, const Matrix& modelview, const Matrix& projection) {
  if (batch.placed_matrices && !__builtin_memcmp(batch.matrices, &modelview, sizeof(Matrix)) &&
      !__builtin_memcmp(batch.matrices + 1, &projection, sizeof(Matrix)))
    return;
  const Matrix whole = product(batch.matrices[0] = modelview, batch.matrices[1] = projection);
  float* const out = take(batch, 32, batch.placed_matrices);
  batch.last = {};
  for (int k = 0; k < 16; k++)
    out[k] = batch.to_clip[k] = whole.at[k % 4][k / 4], out[16 + k] = modelview.at[k % 4][k / 4];
}

static inline const StateRecord& record_of(const Batch& batch, int state) {
  return *rows_of<StateUse>(batch, STATE_USES)[state].record;
}

// Where back faces have a state of their own, each triangle is drawn under both in turn. A draw
// that is too long for that has all its front faces drawn, and then all the others.
constexpr long long MOST_SINGLE_FACES = 1 << 16;

static inline long long most_draws_for(const StateRecord& record, long long primitives) {
  return record.back ? 2 * most(least(primitives, MOST_SINGLE_FACES), 1ll) : 1;
}

static void add_draw(Batch& batch, Draw& draw, int state, const StateRecord& record) {
  const bool has_back = record.back && draw.kind == TRIANGLES;
  long long turns = 1;
  if (has_back && draw.indices && draw.primitive_count <= MOST_SINGLE_FACES)
    turns = draw.primitive_count, draw.primitive_count = 1, draw.bounds = nullptr, draw.tree_id = 0;
  draw.matrices = batch.placed_matrices, draw.modelview = moved_by(batch.placed_matrices, 16);
  draw.view_count = 1, draw.first_id = batch.section;
  for (; turns--; draw.indices = moved_by(draw.indices, draw.index_width))
    for (draw.state = state; draw.state <= unsigned(state + has_back); draw.state++)
      next_row<Draw>(batch, DRAWS) = draw, publish(batch, DRAWS);
  batch.may_merge = false;
}
