// Prints the microseconds of a tiny draw from C, in each of some everyday ways: a name and a number
// on each line. A frame has 300 draws and ends by reading a pixel, and the best frame counts.
// Its argument is an OSMesa library.
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include <algorithm>

enum : unsigned {
  TRIANGLES = 4,
  QUAD_STRIP = 8,
  NOTEQUAL = 0x205,
  FRONT = 0x404,
  LIGHTING = 0xB50,
  STENCIL_TEST = 0xB90,
  SCISSOR_TEST = 0xC11,
  TEXTURE_2D = 0xDE1,
  DIFFUSE = 0x1201,
  POSITION = 0x1203,
  COMPILE = 0x1300,
  UNSIGNED_BYTE = 0x1401,
  UNSIGNED_SHORT = 0x1403,
  FLOAT = 0x1406,
  RGBA = 0x1908,
  LIGHT0 = 0x4000,
  VERTEX_ARRAY = 0x8074,
  ARRAY_BUFFER = 0x8892,
  ELEMENT_ARRAY_BUFFER = 0x8893,
  STREAM_DRAW = 0x88E0,
  UNIFORM_BUFFER = 0x8A11,
  FRAGMENT_SHADER = 0x8B30,
  VERTEX_SHADER = 0x8B31,
  MAP_ANEW = 0xA
};

constexpr int SIDE = 256, DRAWS = 300, FRAMES = 12;
constexpr long SLOT = 256, MEGABYTE = 1 << 20;
constexpr const void* NO_OFFSET = nullptr;
static void* (*find)(const char*);

// Each place in the code looks its routine up once. The arguments must have the routine's types.
#define GL(name, ...)                                                           \
  [](auto... given) {                                                           \
    static const auto routine = (long (*)(decltype(given)...))find("gl" #name); \
    return routine(given...);                                                   \
  }(__VA_ARGS__)

static double now() {
  timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return 1e6 * time.tv_sec + 1e-3 * time.tv_nsec;
}

template <class Frame>
static void print_time(const char* name, Frame frame) {
  double best = 1e30;
  for (int number = 0; number < FRAMES; number++) {
    const double start = now();
    unsigned pixel;
    frame(number), GL(ReadPixels, 0, 0, 1, 1, RGBA, UNSIGNED_BYTE, &pixel);
    best = std::min(best, now() - start);
  }
  printf("%s\t%f\n", name, best / DRAWS);
}

static unsigned program_of(const char* vertex, const char* fragment) {
  const unsigned program = GL(CreateProgram);
  for (const unsigned stage : {VERTEX_SHADER, FRAGMENT_SHADER}) {
    const unsigned shader = GL(CreateShader, stage);
    GL(ShaderSource, shader, 1, stage == VERTEX_SHADER ? &vertex : &fragment, NO_OFFSET);
    GL(CompileShader, shader), GL(AttachShader, program, shader);
  }
  return GL(LinkProgram, program), program;
}

// A small square, which moves with the draw and with the frame.
struct Square {
  float corners[8];

  Square(int draw, int frame) {
    for (int k = 0; k < 4; k++) {
      corners[2 * k] = draw % 20 * 0.1f + frame * 0.001f + k % 2 * 0.03f - 1;
      corners[2 * k + 1] = draw / 20 * 0.1f + k / 2 * 0.03f - 1;
    }
  }
};

static void point_at(const void* place) { GL(VertexAttribPointer, 0, 2, FLOAT, 0, 0, place); }

class ShadedDraws {
 public:
  ShadedDraws() {
    const unsigned short indices[] = {0, 1, 2, 2, 1, 3};
    for (int k = 0; k < 2; k++) {
      const unsigned texel = ~0u >> k;
      programs[k] = program_of(
          "#version 330\nlayout(location = 0) in vec4 place; uniform vec4 shift; uniform Block "
          "{ vec4 more; }; void main() { gl_Position = place + shift + 0.01 * more; }",
          "#version 330\nuniform sampler2D image; out vec4 color;"
          "void main() { color = texture(image, vec2(0.5)); }");
      shifts[k] = GL(GetUniformLocation, programs[k], "shift");
      GL(BindTexture, TEXTURE_2D, 1 + k);
      GL(TexImage2D, TEXTURE_2D, 0, RGBA, 1, 1, 0, RGBA, UNSIGNED_BYTE, &texel);
    }
    GL(GenVertexArrays, DRAWS, objects);
    for (int k = 0; k < DRAWS; k++) {
      GL(BindVertexArray, objects[k]), GL(BindBuffer, ELEMENT_ARRAY_BUFFER, INDICES);
      GL(BindBuffer, ARRAY_BUFFER, VERTICES + k), point_at(NO_OFFSET),
          GL(EnableVertexAttribArray, 0);
    }
    GL(BufferData, ELEMENT_ARRAY_BUFFER, sizeof indices, indices, STREAM_DRAW);
  }

  // `change(draw, frame, square)` comes before each draw, and returns which program is in use.
  template <class Change>
  void time(const char* name, Change change) {
    static const char zeros[DRAWS * SLOT] = {};
    const Square first(0, 0);
    for (int k = DRAWS; k--;) {
      GL(BindBuffer, ARRAY_BUFFER, VERTICES + k);
      GL(BufferData, ARRAY_BUFFER, sizeof first, &first, STREAM_DRAW);
    }
    GL(BindBufferBase, UNIFORM_BUFFER, 0, UNIFORMS);
    GL(BufferData, UNIFORM_BUFFER, sizeof zeros, zeros, STREAM_DRAW);
    GL(UseProgram, programs[0]), GL(BindVertexArray, objects[0]), point_at(NO_OFFSET);
    print_time(name, [&](int frame) {
      for (int k = 0; k < DRAWS; k++) {
        const Square square(k, frame), moved(0, frame);
        in_use = 0, change(k, frame, moved);
        GL(Uniform4f, shifts[in_use], square.corners[0] + 1, square.corners[1] + 1, 0.0f, 0.0f);
        GL(DrawElements, TRIANGLES, 6, UNSIGNED_SHORT, NO_OFFSET);
      }
    });
    GL(Disable, SCISSOR_TEST), GL(Disable, STENCIL_TEST);
  }

  void time_all() {
    using Own = const Square&;
    time("a uniform", [](int, int, Own) {});
    time("a texture", [](int k, int, Own) { GL(BindTexture, TEXTURE_2D, 1 + k % 2); });
    time("a vertex array object", [&](int k, int, Own) { GL(BindVertexArray, objects[k]); });
    time("an attribute's pointer",
         [](int k, int, Own) { GL(BindBuffer, ARRAY_BUFFER, VERTICES + k), point_at(NO_OFFSET); });
    time("a program", [&](int k, int, Own) { GL(UseProgram, programs[in_use = k % 2]); });
    time("a scissor box", [](int k, int frame, Own) {
      GL(Enable, SCISSOR_TEST), GL(Scissor, k % 20 + frame, k / 20, 200, 200);
    });
    time("a stencil reference", [](int k, int, Own) {
      GL(Enable, STENCIL_TEST), GL(StencilFunc, NOTEQUAL, 1 + k % 200, 255);
    });
    time("a range of uniforms",
         [](int k, int, Own) { GL(BindBufferRange, UNIFORM_BUFFER, 0, UNIFORMS, k * SLOT, 16l); });
    time("a write to uniforms",
         [](int, int, Own own) { GL(BufferSubData, UNIFORM_BUFFER, 0l, 16l, &own); });
    time("glBufferData",
         [](int, int, Own own) { GL(BufferData, ARRAY_BUFFER, sizeof own, &own, STREAM_DRAW); });
    time("a mapped range", [](int, int, Own own) {
      memcpy((void*)GL(MapBufferRange, ARRAY_BUFFER, 0l, sizeof own, MAP_ANEW), &own, sizeof own);
      GL(UnmapBuffer, ARRAY_BUFFER);
    });
    time("a write into a megabyte", [](int k, int, Own own) {
      if (!k) GL(BufferData, ARRAY_BUFFER, MEGABYTE, NO_OFFSET, STREAM_DRAW);
      GL(BufferSubData, ARRAY_BUFFER, k * sizeof own, sizeof own, &own),
          point_at((void*)(k * sizeof own));
    });
    time("the program's own array", [](int k, int, Own own) {
      if (!k)
        GL(BindVertexArray, 0), GL(BindBuffer, ELEMENT_ARRAY_BUFFER, INDICES),
            GL(EnableVertexAttribArray, 0);
      GL(BindBuffer, ARRAY_BUFFER, 0), point_at(&own);
    });
    GL(DisableVertexAttribArray, 0);
  }

 private:
  static constexpr unsigned INDICES = 1, UNIFORMS = 2, VERTICES = 3;  // the names of buffers
  unsigned programs[2], objects[DRAWS];
  int shifts[2], in_use;
};

static void time_a_list_under_a_shader() {
  GL(NewList, 1, COMPILE);
  for (int strip = 0; strip < DRAWS; strip++) {
    GL(PushMatrix), GL(Translatef, 0.0f, strip * 0.006f - 1, 0.0f), GL(Begin, QUAD_STRIP);
    for (int k = 0; k < 20; k++)
      GL(Normal3f, 0.0f, 0.0f, 1.0f), GL(Vertex2f, k / 2 * 0.02f, k % 2 * 0.01f);
    GL(End), GL(PopMatrix);
  }
  GL(EndList);
  GL(UseProgram, program_of("varying vec3 n; void main() { n = gl_NormalMatrix * gl_Normal; "
                            "gl_Position = ftransform(); }",
                            "varying vec3 n; void main() { gl_FragColor = vec4(n, 1.0); }"));
  print_time("a strip of a list, shaded", [](int frame) {
    GL(LoadIdentity), GL(Translatef, frame * 0.01f, 0.0f, 0.0f), GL(CallList, 1);
  });
  GL(UseProgram, 0);
}

// As engines do, it sends a light and a material again before each draw.
static void time_a_lit_draw() {
  const Square first(0, 0);
  GL(Enable, LIGHTING), GL(Enable, LIGHT0), GL(EnableClientState, VERTEX_ARRAY);
  GL(BindBuffer, ARRAY_BUFFER, 3), GL(BufferData, ARRAY_BUFFER, sizeof first, &first, STREAM_DRAW);
  print_time("a light and a material, fixed", [](int frame) {
    for (int k = 0; k < DRAWS; k++) {
      const float color[] = {float(k) / DRAWS, 1, 1, 1}, above[] = {0, 0, 1, 0};
      GL(LoadIdentity), GL(Lightfv, LIGHT0, POSITION, above), GL(Lightfv, LIGHT0, DIFFUSE, color);
      GL(Materialfv, FRONT, DIFFUSE, color), GL(Translatef, k * 0.004f, frame * 0.01f, 0.0f);
      GL(VertexPointer, 2, FLOAT, 0, NO_OFFSET), GL(DrawArrays, TRIANGLES, 0, 3);
    }
  });
}

int main(int, char** arguments) {
  static unsigned pixels[SIDE * SIDE];
  void* const library = dlopen(arguments[1], RTLD_NOW);
  if (!library) return fprintf(stderr, "%s\n", dlerror()), 1;
  auto own = [&](const char* name, auto... given) {
    return ((void* (*)(decltype(given)...))dlsym(library, name))(given...);
  };
  find = (decltype(find))dlsym(library, "OSMesaGetProcAddress");
  own("OSMesaMakeCurrent", own("OSMesaCreateContextExt", RGBA, 24, 8, 0, NO_OFFSET), pixels,
      UNSIGNED_BYTE, SIDE, SIDE);
  ShadedDraws().time_all();
  time_a_list_under_a_shader();
  time_a_lit_draw();
  if (const unsigned error = GL(GetError)) return fprintf(stderr, "OpenGL error %#x\n", error), 1;
}
