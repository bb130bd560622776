// Gathers vertices and their attributes in the formats of _vertex_logs.py, so that Python takes
// thousands of them in one call. Each thread has logs of its own. Whoever includes this
// defines HAS_CONTEXTS first: whether Python must be told which context the thread has.
#pragma once

#include "bridge.h"
#include "entries.h"

constexpr unsigned LOG_LENGTH = 1 << 14;

// Each keeps one entry to spare, so whoever adds one looks for room only afterwards.
template <class Entry>
struct Log {
  unsigned count;
  Entry entries[LOG_LENGTH];

  unsigned size() const { return count * sizeof(Entry); }
  bool add(const Entry& entry) { return entries[count++] = entry, count == LOG_LENGTH; }
  Bytes between(unsigned first, unsigned end) const {
    return {entries + first, long(sizeof(Entry) * (end - first))};
  }
};

struct Mark {
  unsigned positions, colors, normals, texcoords, swaps, materials;
};

struct Logs {
  Log<Position> positions;
  Log<ColorChange> colors;
  Log<NormalChange> normals;
  Log<TexcoordChange> texcoords;
  Log<unsigned> swaps;  // where in the positions a triangle mesh was swapped
  Log<MaterialChange> materials;
  Log<Block> blocks;
  // Python knows of no block that is being gathered. If it must be told early, the block is loose.
  enum { OUTSIDE, GATHERING, LOOSE } state;
  unsigned mode;
  Mark start;  // of the block that is being gathered

  Mark mark() const {
    return {positions.count, colors.count, normals.count,
            texcoords.count, swaps.count,  materials.count};
  }
};

static thread_local Logs* thread_logs;

__attribute__((noinline)) static Logs* new_logs() {
  static pthread_key_t key;
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, [] {
    pthread_key_create(&key, [](void* logs) { free(logs), thread_logs = nullptr; });
  });
  static Logs last_resort;
  Logs* const logs = (Logs*)calloc(1, sizeof(Logs));
  pthread_setspecific(key, logs);
  return thread_logs = logs ? logs : &last_resort;
}

static inline Logs& own_logs() { return *(thread_logs ? thread_logs : new_logs()); }

static Routine TAKE = {"take_gathered"}, OPEN = {"open_gathered"},
               TAKE_WITH_MATERIALS = {"take_with_materials"};

static void send(const Logs& logs, const Mark& from, const Mark& to, unsigned blocks) {
  if (!blocks && !memcmp(&from, &to, sizeof from)) return;
  const Argument given[] = {logs.positions.between(from.positions, to.positions),
                            logs.colors.between(from.colors, to.colors),
                            logs.normals.between(from.normals, to.normals),
                            logs.texcoords.between(from.texcoords, to.texcoords),
                            logs.swaps.between(from.swaps, to.swaps),
                            logs.blocks.between(0, blocks),
                            unsigned(from.positions * sizeof(Position)),
                            unsigned(from.colors * sizeof(ColorChange)),
                            logs.materials.between(from.materials, to.materials)};
  const bool has_materials = to.materials > from.materials;
  enter(has_materials ? TAKE_WITH_MATERIALS : TAKE, HAS_CONTEXTS, given, 8 + has_materials);
}

static void send_logs() {
  if (!thread_logs) return;
  Logs& logs = *thread_logs;
  const Mark end = logs.mark();
  const unsigned blocks = logs.blocks.count;
  const bool is_open = logs.state == Logs::GATHERING;
  logs.positions.count = logs.colors.count = logs.normals.count = logs.texcoords.count = 0;
  logs.swaps.count = logs.materials.count = logs.blocks.count = 0;
  if (is_open) logs.state = Logs::LOOSE;
  send(logs, {}, is_open ? logs.start : end, blocks);
  if (!is_open) return;
  const Argument mode = logs.mode;
  enter(OPEN, HAS_CONTEXTS, &mode, 1);
  send(logs, logs.start, end, 0);
}

static inline void gather_vertex(float x, float y, float z = 0, float w = 1) {
  if (own_logs().positions.add({x, y, z, w})) send_logs();
}

// Levels run from 0 to 255.
static inline void gather_color(float red, float green, float blue, float alpha = 255) {
  Logs& logs = own_logs();
  if (logs.colors.add({logs.positions.size(), 0, {red, green, blue, alpha}})) send_logs();
}

static inline void gather_normal(float x, float y, float z) {
  Logs& logs = own_logs();
  if (logs.normals.add({logs.positions.size(), logs.colors.size(), {x, y, z}})) send_logs();
}

static inline void gather_texcoords(float s, float t = 0, float r = 0) {
  Logs& logs = own_logs();
  if (logs.texcoords.add({logs.positions.size(), {s, t, r, 1}})) send_logs();
}

// These two return false if the call must go to Python instead, which will know what is wrong.
static inline bool gather_begin(unsigned mode) {
  Logs& logs = own_logs();
  if (logs.state != Logs::OUTSIDE) return false;
  // Vertices outside any block that is known here may belong to one that a display list opened.
  const unsigned blocks = logs.blocks.count;
  if (logs.positions.size() != (blocks ? logs.blocks.entries[blocks - 1].end : 0)) send_logs();
  logs.state = Logs::GATHERING, logs.mode = mode, logs.start = logs.mark();
  return true;
}

static inline bool gather_end() {
  Logs& logs = own_logs();
  const bool is_gathering = logs.state == Logs::GATHERING;
  logs.state = Logs::OUTSIDE;
  if (is_gathering && logs.blocks.add({logs.mode, logs.positions.size()})) send_logs();
  return is_gathering;
}
