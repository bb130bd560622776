// The routines of OpenGL that do more in C than pass a call on.
#pragma once

constexpr bool HAS_CONTEXTS = true;
#include "logs.h"

// How many materials have come with nothing but a few vertices between them.
static thread_local unsigned close_materials;

static void hand_over() { close_materials = 0, send_logs(); }

// An integer type's whole range stands for 0 to 1, or for -1 to 1.
template <class T>
static inline float share(T x, double full = 1) {
  if (T(0.5) != 0) return x * full;
  const double steps = (1ull << 4 * sizeof(T) << 4 * sizeof(T)) - 1;
  return (T(-1) < 0 ? 2.0 * x + 1 : x) * full / steps;
}

template <class... T>
static inline void glVertex(T... place) {
  gather_vertex(place...);
}

template <class... T>
static inline void glColor(T... channels) {
  gather_color(share(channels, 255)...);
}

template <class... T>
static inline void glNormal(T... direction) {
  gather_normal(share(direction)...);
}

template <class... T>
static inline void glTexCoord(T... place) {
  gather_texcoords(place...);
}

static Routine BEGIN = {"glBegin"}, END = {"glEnd"}, GET_ERROR = {"glGetError"},
               MATERIAL = {"glMaterialfv"};

static inline void glBegin_(unsigned mode) {
  constexpr unsigned POLYGON = 9;
  if (own_context && mode <= POLYGON && gather_begin(mode)) return;
  const Argument given = mode;
  send_logs(), enter(BEGIN, true, &given, 1);
}

static inline void glEnd_() {
  if (!gather_end()) send_logs(), enter(END, true, nullptr, 0);
}

static bool is_material_color(unsigned face, unsigned name, const float* color) {
  constexpr unsigned FRONT = 0x404, BACK = 0x405, BOTH = 0x408, AMBIENT = 0x1200, SPECULAR = 0x1202,
                     EMISSION = 0x1600, AMBIENT_AND_DIFFUSE = 0x1602;
  return (face == FRONT || face == BACK || face == BOTH) &&
         ((name >= AMBIENT && name <= SPECULAR) || name == EMISSION ||
          name == AMBIENT_AND_DIFFUSE) &&
         color && __builtin_isfinite(color[0] + color[1] + color[2] + color[3]);
}

// Some programs colour each vertex or polygon by its material. Only such floods are gathered,
// since a display list draws a few materials more cheaply as switches of state.
static inline void glMaterialfv_(unsigned face, unsigned name, const float* value) {
  constexpr unsigned FLOOD = 8, FEW_VERTICES = 32;
  Logs& logs = own_logs();
  const unsigned count = logs.materials.count,
                 last = count ? logs.materials.entries[count - 1].at : 0;
  if (logs.positions.size() - last > FEW_VERTICES * sizeof(Position)) close_materials = 0;
  if (++close_materials > FLOOD && own_context && is_material_color(face, name, value)) {
    if (logs.materials.add({logs.positions.size(),
                            logs.colors.size(),
                            face,
                            name,
                            {value[0], value[1], value[2], value[3]}}))
      send_logs();
    return;
  }
  const Argument given[] = {face, name, (const void*)value};
  send_logs(), enter(MATERIAL, true, given, 3);
}

// Many programs ask after every call, and the answer is nearly always known here.
static inline unsigned glGetError_() {
  const Logs& logs = own_logs();
  if (logs.blocks.count || logs.state != Logs::OUTSIDE) hand_over();
  if (!may_have_error && logs.state == Logs::OUTSIDE) return 0;
  may_have_error = logs.state != Logs::OUTSIDE;
  return enter(GET_ERROR, true, nullptr, 0);
}

static Routine REPORT_ABSENT = {"report_absent"};

__attribute__((noinline, cold)) static long long report_absent(const char* name) {
  const Argument given = text(name);
  hand_over();
  return enter(REPORT_ABSENT, own_context, &given, 1);
}

// A routine that we lack. The loader binds a program's references to the first version that a
// library defines, while dlsym passes over a version that is not the default. So a program that
// names the routine starts, and one that looks for it can tell that it is not there.
#define ABSENT(name)                                                \
  EXPORT long long absent_##name() { return report_absent(#name); } \
  __asm__(".symver absent_" #name "," #name "@ABSENT");

static void* find_routine(const char* name) {
  auto compare = [](const void* wanted, const void* routine) {
    return strcmp((const char*)wanted, ((const Routine*)routine)->name);
  };
  const void* found =
      name ? bsearch(name, ROUTINES, ROUTINE_COUNT, sizeof(Routine), compare) : nullptr;
  return found ? (void*)((const Routine*)found)->address : nullptr;
}

EXPORT void* eglGetProcAddress(const char* name);

static void* find_address(const char* name) {
  return name && strstr(name, "GetProcAddress") ? (void*)eglGetProcAddress : find_routine(name);
}

EXPORT void* eglGetProcAddress(const char* name) { return find_address(name); }
EXPORT void* glXGetProcAddress(const char* name) { return find_address(name); }
EXPORT void* glXGetProcAddressARB(const char* name) { return find_address(name); }
EXPORT void* OSMesaGetProcAddress(const char* name) { return find_address(name); }
