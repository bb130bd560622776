// Prints the nanoseconds that a vertex from C takes: to send, and to send and draw. Each three are
// a block, and a small triangle.
// Its arguments are "opengl" or "irisgl", and a library that has that interface.
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include <algorithm>

constexpr int SIDE = 64, VERTICES = 300000, ROUNDS = 7;
static const float CORNERS[3][3] = {{0, 0, 0}, {0.01f, 0, 0}, {0, 0.01f, 0}};
static void* library;

template <class... Arguments>
static auto find(const char* name) {
  return (void* (*)(Arguments...))dlsym(library, name);
}

template <class... Arguments>
static void* call(const char* name, Arguments... given) {
  return find<Arguments...>(name)(given...);
}

static double now() {
  timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return 1e9 * time.tv_sec + time.tv_nsec;
}

template <class Send>
static void print_times(const char* finish, Send send) {
  double sent = 1e30, drawn = 1e30;
  for (int round = 0; round < ROUNDS; round++) {
    const double start = now();
    send();
    sent = std::min(sent, now() - start);
    call(finish);
    drawn = std::min(drawn, now() - start);
  }
  printf("%f %f\n", sent / VERTICES, drawn / VERTICES);
}

static void through_opengl() {
  constexpr int TRIANGLES = 4, UNSIGNED_BYTE = 0x1401, RGBA = 0x1908;
  static unsigned pixels[SIDE * SIDE];
  void* const context = call("OSMesaCreateContext", RGBA, nullptr);
  call("OSMesaMakeCurrent", context, pixels, UNSIGNED_BYTE, SIDE, SIDE);
  const auto vertex = find<float, float, float>("glVertex3f");
  const auto begin = find<int>("glBegin");
  const auto end = find<>("glEnd");
  print_times("glFinish", [&] {
    for (int sent = 0; sent < VERTICES; sent += 3) {
      begin(TRIANGLES);
      for (const float* at : CORNERS) vertex(at[0], at[1], at[2]);
      end();
    }
  });
}

static void through_irisgl() {
  call("prefsize", SIDE, SIDE);
  call("winopen", "vertices");
  call("ortho2", -1.0f, 1.0f, -1.0f, 1.0f);
  const auto vertex = find<const float*>("v3f");
  const auto begin = find<>("bgnpolygon"), end = find<>("endpolygon");
  print_times("finish", [&] {
    for (int sent = 0; sent < VERTICES; sent += 3) {
      begin();
      for (const float* at : CORNERS) vertex(at);
      end();
    }
  });
}

int main(int, char** arguments) {
  library = dlopen(arguments[2], RTLD_NOW | RTLD_GLOBAL);
  if (!library) return fprintf(stderr, "%s\n", dlerror()), 1;
  strcmp(arguments[1], "opengl") ? through_irisgl() : through_opengl();
}
