/* One point of EGL, OSMesa or GLX for each argument. It prints the checks that fail. */
#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/glx.h>
#include <GL/osmesa.h>
#include <X11/Xutil.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#define CHECK(test) ((test) ? 0 : printf("line %d: %s\n", __LINE__, #test))

static int asked(GLenum name) {
  int value = -1;
  return glGetIntegerv(name, &value), value;
}

static void cover(float red, float green, float blue, float z) {
  glColor4f(red, green, blue, 0.25f);
  glBegin(GL_TRIANGLES), glVertex3f(-1, -1, z), glVertex3f(3, -1, z), glVertex3f(-1, 3, z), glEnd();
}

static EGLDisplay egl;
static EGLConfig config;

static EGLSurface open_egl(void) {
  EGLint count, wanted[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT,
                            EGL_TRANSPARENT_RED_VALUE, 5, EGL_NONE};
  eglInitialize(egl = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, 0, 0), 0, 0);
  eglChooseConfig(egl, wanted, &config, 1, &count), eglBindAPI(EGL_OPENGL_API);
  CHECK(count == 1);
  EGLSurface surface = eglCreatePbufferSurface(egl, config, (EGLint[]){EGL_WIDTH, 4, EGL_HEIGHT, 4, EGL_NONE});
  CHECK(eglMakeCurrent(egl, surface, surface, eglCreateContext(egl, config, 0, 0)));
  return surface;
}

static void* take_surface(void* surface) {
  eglBindAPI(EGL_OPENGL_API);
  CHECK(!eglMakeCurrent(egl, surface, surface, eglCreateContext(egl, config, 0, 0)));
  CHECK(eglGetError() == EGL_BAD_ACCESS);
  return 0;
}

static void egl_rules(void) {
  EGLSurface surface = open_egl();
  EGLint value, count, strategy[] = {0x31BD, 0x31BE, EGL_NONE};
  EGLConfig all[32];
  pthread_t thread;
  CHECK(eglGetConfigAttrib(egl, config, EGL_STENCIL_SIZE, &value) && value == 0);
  CHECK(eglCreateContext(egl, config, 0, strategy));
  CHECK(eglSurfaceAttrib(egl, surface, EGL_SWAP_BEHAVIOR, EGL_BUFFER_DESTROYED));
  CHECK(eglQuerySurface(egl, surface, EGL_SWAP_BEHAVIOR, &value) && value == EGL_BUFFER_DESTROYED);
  CHECK(!eglCreatePbufferSurface(egl, config, (EGLint[]){0x1234, 1, EGL_NONE}));
  CHECK(eglGetError() == EGL_BAD_ATTRIBUTE);
  CHECK(!eglSwapBuffers(egl, eglCreatePbufferSurface(egl, config, 0)));
  CHECK(eglGetError() == EGL_BAD_SURFACE);
  pthread_create(&thread, 0, take_surface, surface), pthread_join(thread, 0);
  eglGetConfigs(egl, all, 32, &count);
  for (int k = 0; k < count; k++) {
    const int names[][2] = {{EGL_DEPTH_SIZE, GL_DEPTH_BITS}, {EGL_STENCIL_SIZE, GL_STENCIL_BITS},
                            {EGL_ALPHA_SIZE, GL_ALPHA_BITS}, {EGL_SAMPLES, GL_SAMPLES}};
    surface = eglCreatePbufferSurface(egl, all[k], 0);
    eglMakeCurrent(egl, surface, surface, eglCreateContext(egl, all[k], 0, 0));
    for (int n = 0; n < 4; n++)
      CHECK(eglGetConfigAttrib(egl, all[k], names[n][0], &value) && value == asked(names[n][1]));
    glReadPixels(0, 0, 1, 1, GL_STENCIL_INDEX, GL_INT, &value);
    CHECK(!glGetError() == !!asked(GL_STENCIL_BITS));
  }
}

static void absent_routine(void) {
  open_egl();
  puts((const char*)glGetString(GL_VENDOR));
  for (int k = 0; k < 2; k++) glDispatchCompute(1, 1, 1), CHECK(glGetError() == GL_INVALID_OPERATION);
  CHECK(!eglGetProcAddress("glDispatchCompute"));
}

static void osmesa_formats(void) {
  float deep[4 * 4], read[4];
  unsigned short wide[4 * 4];
  unsigned char bytes[3 * 4], other[4 * 4];
  OSMesaContext plain = OSMesaCreateContextExt(OSMESA_RGBA, 0, 0, 0, 0);
  OSMesaMakeCurrent(plain, deep, GL_FLOAT, 2, 2);
  CHECK(asked(GL_RED_BITS) == 32 && !asked(GL_DEPTH_BITS) && !asked(GL_STENCIL_BITS));
  glEnable(GL_DEPTH_TEST), glClearColor(0.5f, 0, 0, 0), glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
  cover(1, 1, 1, -0.5f), cover(0.001f, 0.5f, 0, 0.5f), glFinish();
  glReadPixels(1, 1, 1, 1, GL_RGBA, GL_FLOAT, read);
  CHECK(deep[0] > 0.00099 && deep[0] < 0.00101 && deep[3] == 0.25f && read[0] == deep[12]);
  glAccum(GL_LOAD, 1), CHECK(glGetError() == GL_INVALID_OPERATION);
  OSMesaMakeCurrent(plain, wide, GL_UNSIGNED_SHORT, 2, 2), cover(0.001f, 0, 0, 0), glFinish();
  CHECK(asked(GL_RED_BITS) == 16 && wide[0] == 66);
  OSMesaMakeCurrent(plain, other, GL_UNSIGNED_BYTE, 2, 2), cover(1, 1, 1, -0.5f), cover(0, 1, 0, 0.5f);

  /* The switch delivers that drawing. Without an alpha channel, the stored alpha counts as 1. */
  OSMesaMakeCurrent(OSMesaCreateContextExt(OSMESA_RGB, 16, 8, 16, 0), bytes, GL_UNSIGNED_BYTE, 2, 2);
  CHECK(other[0] == 0 && other[1] == 255);
  CHECK(!asked(GL_ALPHA_BITS) && asked(GL_DEPTH_BITS) && asked(GL_ACCUM_RED_BITS));
  glEnable(GL_DEPTH_TEST), glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT), cover(0, 0, 1, 0);
  glEnable(GL_BLEND), glBlendFunc(GL_DST_ALPHA, GL_ZERO), cover(1, 0, 0, -0.5f), cover(0, 1, 0, 0.5f);
  glFinish(), CHECK(bytes[0] == 255 && bytes[1] == 0);
}

static int SINGLE[] = {GLX_RGBA, 0}, DOUBLE[] = {GLX_RGBA, GLX_DOUBLEBUFFER, 0};

static Window new_window(Display* display, XVisualInfo* visual, int left, int side) {
  const Window root = DefaultRootWindow(display);
  XSetWindowAttributes settings = {.override_redirect = 1};
  settings.colormap = XCreateColormap(display, root, visual->visual, AllocNone);
  const Window window = XCreateWindow(display, root, left, 0, side, side, 0, visual->depth, InputOutput,
                                      visual->visual, CWColormap | CWOverrideRedirect, &settings);
  return XMapWindow(display, window), XSync(display, 0), window;
}

static unsigned long shown(Display* display, Window window) {
  return XGetPixel(XGetImage(display, window, 1, 1, 1, 1, AllPlanes, ZPixmap), 0, 0) & 0xFFFFFF;
}

static void glx_switching(void) {
  Display* display = XOpenDisplay(0);
  XVisualInfo *one = glXChooseVisual(display, 0, SINGLE), *two = glXChooseVisual(display, 0, DOUBLE);
  const Window first = new_window(display, one, 0, 8), second = new_window(display, two, 10, 8);
  int is_double;
  CHECK(!glXGetConfig(display, one, GLX_DOUBLEBUFFER, &is_double) && !is_double);
  GLXContext single = glXCreateContext(display, one, 0, 1);
  glXMakeCurrent(display, first, single), cover(1, 0, 0, 0);
  CHECK(!asked(GL_DOUBLEBUFFER));
  glXMakeCurrent(display, second, glXCreateContext(display, two, 0, 1));
  CHECK(asked(GL_DOUBLEBUFFER) && shown(display, first) == 0xFF0000);
  /* Drawing for a window that is gone is no error. */
  glXMakeCurrent(display, first, single), cover(0, 1, 0, 0), XDestroyWindow(display, first);
  glXMakeCurrent(display, 0, 0), XSync(display, 0);
}

static void glx_reopening(void) {
  for (int k = 0; k < 4; k++) {
    Display* display = XOpenDisplay(0);
    XVisualInfo* visual = glXChooseVisual(display, 0, DOUBLE);
    const Window window = new_window(display, visual, 0, 8);
    glXMakeCurrent(display, window, glXCreateContext(display, visual, 0, 1));
    cover(k == 0, k == 1, k == 2, 0), glXSwapBuffers(display, window);
    CHECK(shown(display, window) == 0xFF0000 >> 8 * k);
    if (k % 2) glXMakeCurrent(display, 0, 0);
    XCloseDisplay(display);
  }
}

static long megabytes(void) {
  long all, resident = 0;
  FILE* file = fopen("/proc/self/statm", "r");
  CHECK(fscanf(file, "%ld %ld", &all, &resident) == 2), fclose(file);
  return resident / 256;
}

static void glx_dead_windows(void) {
  Display* display = XOpenDisplay(0);
  XVisualInfo* visual = glXChooseVisual(display, 0, DOUBLE);
  GLXContext context = glXCreateContext(display, visual, 0, 1);
  long before = 0;
  for (int k = -5; k < 60; k++) {
    const Window window = new_window(display, visual, 0, 512);
    if (!k) before = megabytes();
    glXMakeCurrent(display, window, context), glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    glXSwapBuffers(display, window), glXMakeCurrent(display, 0, 0), XDestroyWindow(display, window);
  }
  CHECK(megabytes() - before < 50);
}

int main(int count, char** arguments) {
#define OFFER(name) if (!strcmp(arguments[1], #name)) return name(), puts("done"), 0
  OFFER(egl_rules);
  OFFER(absent_routine);
  OFFER(osmesa_formats);
  OFFER(glx_switching);
  OFFER(glx_reopening);
  OFFER(glx_dead_windows);
  return 1;
}
