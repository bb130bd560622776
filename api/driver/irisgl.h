// The routines of IRIS GL that do more in C than pass a call on. Each `try_` function gathers a
// call, or returns false if Python must take it, which then knows what to do or what is wrong.
#pragma once
#include <math.h>
#include <sched.h>
#include <stdarg.h>
#include <unistd.h>

constexpr bool HAS_CONTEXTS = false;
#include "logs.h"

// The first six are the engine's; see _irisgl_gathering.py.
enum Mode { POINTS, LINE_STRIP, LINE_LOOP, POLYGON, TRIANGLE_MESH, QUAD_STRIP, BODY, OUTLINE };

// What Python tells of the current window after each call.
struct Conditions {
  int is_drawing, is_rgb, is_in_block, takes_figures, has_outlines, greatest_index;
};
static const volatile Conditions& conditions() { return *(const Conditions*)pythons_context; }

constexpr int MOST_CORNERS = 256;

static struct {
  Logs logs;  // IRIS GL has one current window, so all threads share these
  Position corners[MOST_CORNERS];
  int corner_count;  // of the polygon that pmv began
  Position pen;
  bool has_pen;    // whether the graphics position was set since Python last heard
  Mark trail;      // how long the logs were after the last line that `draw` made
  bool has_trail;  // whether the pen is at the end of that
  bool is_taken;
  unsigned turns;
} shared;

static void watch_for_pauses();

struct Turn {
  bool may_gather;

  Turn() {
    while (__atomic_test_and_set(&shared.is_taken, __ATOMIC_ACQUIRE)) sched_yield();
    if (!shared.turns++) watch_for_pauses();
    thread_logs = &shared.logs;
    may_gather = pythons_context && conditions().is_drawing;
  }
  ~Turn() { __atomic_clear(&shared.is_taken, __ATOMIC_RELEASE); }
};

static bool is_on_trail() {
  const Mark now = shared.logs.mark();
  return shared.has_trail && shared.logs.blocks.count && !memcmp(&now, &shared.trail, sizeof now);
}

static void send_all() {
  static Routine PUT_PEN = {"put_pen"}, START = {"pmv"}, EXTEND = {"pdr"};
  const bool continues = is_on_trail();
  send_logs();
  if (shared.has_pen) {
    const Argument given[] = {numbers(shared.pen.value, 4), int(continues)};
    enter(PUT_PEN, false, given, 2);
  }
  for (int i = 0; i < shared.corner_count; i++) {
    const Argument given = numbers(shared.corners[i].value, 3);
    enter(i ? EXTEND : START, false, &given, 1);
  }
  shared.has_pen = shared.has_trail = false, shared.corner_count = 0;
}

static void hand_over() {
  const Turn turn;
  send_all();
}

// A program may draw and then sleep, and its picture must show all the same.
static void watch_for_pauses() {
  static bool is_watching;
  if (is_watching) return;
  is_watching = true;
  pthread_atfork(nullptr, nullptr, [] { shared.is_taken = false; });
  auto watch = [](void*) -> void* {
    for (unsigned seen = 0;; usleep(25000)) {
      const Turn turn;
      const bool is_between = shared.logs.state != Logs::GATHERING && !shared.corner_count;
      // Python may be waiting for a function of the program's, which then needs its turn.
      if (shared.turns == seen + 1 && is_between && !pthread_mutex_trylock(&one_at_a_time))
        send_all(), pthread_mutex_unlock(&one_at_a_time);
      seen = shared.turns;
    }
  };
  sigset_t all, before;
  pthread_t thread;
  sigfillset(&all), pthread_sigmask(SIG_SETMASK, &all, &before);
  if (!pthread_create(&thread, nullptr, watch, nullptr)) pthread_detach(thread);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

template <class... T>
static inline bool try_vertex(T... place) {
  return !shared.corner_count && (gather_vertex(place...), true);
}

template <class T, class... More>
static inline bool try_color(T red, More... others) {
  constexpr double SCALE = T(0.5) != 0 ? 255 : 1;
  if (!conditions().is_rgb || shared.corner_count) return false;
  return gather_color(red * SCALE, others * SCALE...), true;
}

static inline bool try_packed_color(unsigned packed) {
  if (!conditions().is_rgb || shared.corner_count) return false;
  if (shared.logs.colors.add({shared.logs.positions.size(), packed})) send_logs();
  return true;
}

static inline bool try_index(float index) {
  if (shared.corner_count || !isfinite(index)) return false;
  const float greatest = conditions().greatest_index;
  if (!conditions().is_rgb)
    gather_color(index < 0 ? 0 : index < greatest ? index : greatest, 0, 0, 0);
  return true;
}

static inline bool try_normal(float x, float y, float z) {
  return !shared.corner_count && (gather_normal(x, y, z), true);
}

static inline bool try_texcoords(float s, float t) {
  return !shared.corner_count && (gather_texcoords(s, t), true);
}

static inline bool is_outside_blocks() {
  if (conditions().is_in_block || shared.logs.state == Logs::GATHERING) return false;
  shared.logs.state = Logs::OUTSIDE;
  return true;
}

template <Mode MODE>
static inline bool try_begin() {
  return !shared.corner_count && is_outside_blocks() && gather_begin(MODE);
}

template <Mode MODE>
static inline bool try_end() {
  Logs& logs = shared.logs;
  if (logs.state != Logs::GATHERING || logs.mode != MODE) return false;
  // A swap after the last vertex would count for the next mesh.
  while (logs.swaps.count && logs.swaps.entries[logs.swaps.count - 1] == logs.positions.size())
    logs.swaps.count--;
  return gather_end();
}

static inline bool try_swap() {
  Logs& logs = shared.logs;
  if (logs.state != Logs::GATHERING || logs.mode != TRIANGLE_MESH) return false;
  if (logs.swaps.add(logs.positions.size())) send_logs();
  return true;
}

// A figure is never cut in two, so it needs room first.
static bool has_room_for_figure(int corners) {
  if (!conditions().takes_figures || corners > MOST_CORNERS || !is_outside_blocks()) return false;
  return shared.logs.positions.count + 2 * corners < LOG_LENGTH;
}

static void put_pen(const Position& place) {
  shared.pen = place, shared.has_pen = true, shared.has_trail = false;
}

static void gather_figure(Mode mode, const Position* corners, int count) {
  gather_begin(mode);
  for (int i = 0; i < count; i++) shared.logs.positions.add(corners[i]);
  gather_end();
  put_pen(corners[0]);
}

static void gather_filled(const Position* corners, int count) {
  gather_figure(BODY, corners, count);
  if (conditions().has_outlines) gather_figure(OUTLINE, corners, count);
}

static bool try_move(float x, float y, float z = 0) {
  return !shared.corner_count && has_room_for_figure(0) && (put_pen({x, y, z, 1}), true);
}

static bool try_point(float x, float y, float z = 0) {
  const Position point = {x, y, z, 1};
  return !shared.corner_count && has_room_for_figure(1) && (gather_figure(POINTS, &point, 1), true);
}

static bool try_line(float x, float y, float z = 0) {
  if (!shared.has_pen || shared.corner_count || !has_room_for_figure(2)) return false;
  Logs& logs = shared.logs;
  const Position ends[] = {shared.pen, {x, y, z, 1}};
  if (is_on_trail() && logs.blocks.entries[logs.blocks.count - 1].mode == LINE_STRIP) {
    logs.positions.add(ends[1]);
    logs.blocks.entries[logs.blocks.count - 1].end = logs.positions.size();
  } else {
    gather_figure(LINE_STRIP, ends, 2);
  }
  put_pen(ends[1]);
  shared.trail = logs.mark();
  return shared.has_trail = true;
}

static bool try_start_polygon(float x, float y, float z = 0) {
  if (!has_room_for_figure(1)) return false;
  shared.corners[0] = {x, y, z, 1}, shared.corner_count = 1;
  return true;
}

static bool try_extend_polygon(float x, float y, float z = 0) {
  if (!shared.corner_count || shared.corner_count == MOST_CORNERS) return false;
  shared.corners[shared.corner_count++] = {x, y, z, 1};
  return true;
}

static bool try_close_polygon() {
  if (!shared.corner_count || !has_room_for_figure(shared.corner_count)) return false;
  gather_filled(shared.corners, shared.corner_count);
  shared.corner_count = 0;
  return true;
}

template <bool IS_FILLED, class T>
static bool try_figure(int count, const T* points, int width) {
  if (count < 1 || shared.corner_count || !has_room_for_figure(count)) return false;
  Position* const corners = shared.corners;
  for (int i = 0; i < count; i++, points += width)
    corners[i] = {float(points[0]), float(points[1]), width == 3 ? float(points[2]) : 0, 1};
  IS_FILLED ? gather_filled(corners, count) : gather_figure(LINE_LOOP, corners, count);
  return true;
}

template <bool IS_FILLED>
static bool try_rectangle(float x1, float y1, float x2, float y2) {
  const float points[] = {x1, y1, x2, y1, x2, y2, x1, y2};
  return try_figure<IS_FILLED>(4, points, 2);
}

// Each of a menu's %F, %f, %m and %n takes an argument: a number, or a function's address.
static long long extend_menu(Routine& routine, int menu, const char* entries, va_list more) {
  long long found[256];
  int count = 0;
  for (const char* at = entries; at && count < 256 && (at = strchr(at, '%')) && at[1]; at += 2)
    if (strchr("Ffmn", at[1]))
      found[count++] = at[1] == 'm' ? va_arg(more, int) : va_arg(more, long);
  const Argument given[] = {menu, text(entries), numbers(found, count)};
  return hand_over(), enter(routine, false, given, 3);
}

EXPORT long defpup(const char* entries, ...) {
  static Routine routine = {"defpup"};
  va_list more;
  va_start(more, entries);
  const long menu = extend_menu(routine, 0, entries, more);
  va_end(more);
  return menu;
}

EXPORT void addtopup(int menu, const char* entries, ...) {
  static Routine routine = {"addtopup"};
  va_list more;
  va_start(more, entries);
  extend_menu(routine, menu, entries, more);
  va_end(more);
}

EXPORT void callfunc(void* function, int count, ...) {
  static Routine routine = {"callfunc"};
  long long found[32];
  va_list more;
  va_start(more, count);
  for (int i = 0; i < count && i < 32; i++) found[i] = va_arg(more, long);
  va_end(more);
  const Argument given[] = {function, count, numbers(found, count < 0 || count > 32 ? 0 : count)};
  hand_over(), enter(routine, false, given, 3);
}

EXPORT void gl_sincos(int tenths, float* sine, float* cosine) {
  const double angle = short(tenths) * (M_PI / 1800);
  if (sine) *sine = sin(angle);
  if (cosine) *cosine = cos(angle);
}

EXPORT int __wrap_rand() { return rand() & 32767; }
