/* Draws through EGL from two threads, and through OSMesa, with no header or library of Mesa's. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

typedef void* Handle;
Handle eglGetDisplay(Handle), eglCreateContext(Handle, Handle, Handle, int*);
Handle eglCreatePbufferSurface(Handle, Handle, int*), OSMesaCreateContext(int, Handle);
int eglInitialize(Handle, int*, int*), eglChooseConfig(Handle, int*, Handle*, int, int*);
int eglBindAPI(int), eglMakeCurrent(Handle, Handle, Handle, Handle), eglGetError(void);
int OSMesaMakeCurrent(Handle, void*, int, int, int), glGetError(void);
void glNewList(int, int), glEndList(void), glCallList(int), glBegin(int), glEnd(void);
void glVertex2f(float, float), glColor3ub(int, int, int), glFinish(void), glEnable(int);
void glReadPixels(int, int, int, int, int, int, void*), glGetIntegerv(int, int*);
void glGetFloatv(int, float*), glTranslated(double, double, double);
void glTexImage2D(int, int, int, int, int, int, int, int, void*);
const char* glGetString(int);

enum { NONE = 0x3038, RGB = 0x1907, RGBA = 0x1908, BYTES = 0x1401, TEXTURE = 0xDE1 };

static Handle display, config, first;

static void cover(void) {
  glBegin(4), glVertex2f(-1, -1), glVertex2f(3, -1), glVertex2f(-1, 3), glEnd();
}

static Handle enter(Handle sharer) {
  int size[] = {0x3057, 3, 0x3056, 2, NONE};
  Handle surface = eglCreatePbufferSurface(display, config, size), context;
  eglBindAPI(0x30A2);
  eglMakeCurrent(display, surface, surface, context = eglCreateContext(display, config, sharer, 0));
  return context;
}

static void* work(void* level) {
  /* The last row has no padding, and a sanitizer would see one byte more. */
  unsigned char* pixels = malloc(12 + 9);
  long wrong = 0;
  enter(first);
  for (int turn = 0; turn < 40; turn++) {
    glColor3ub((long)level, turn, 0), glCallList(1), glReadPixels(0, 0, 3, 2, RGB, BYTES, pixels);
    wrong += pixels[18] != (long)level || pixels[19] != turn;
  }
  return (void*)wrong;
}

int main(void) {
  int wanted[] = {0x3033, 1, 0x3040, 8, NONE}, later[] = {0x3098, 4, 0x30FB, 6, NONE}, count;
  unsigned pixels[2] = {0};
  pthread_t threads[2];
  void* wrong[2];
  cover(); /* without a context */
  eglInitialize(display = eglGetDisplay(0), 0, 0), eglChooseConfig(display, wanted, &config, 1, &count);
  first = enter(0);
  printf("%.9s %.3s\n", glGetString(0x1F01), glGetString(0x1F02));
  printf("later %d", !eglCreateContext(display, config, 0, later));
  printf(" %x\n", eglGetError());
  glNewList(1, 0x1300), cover(), glEndList();
  for (long k = 0; k < 2; k++) pthread_create(threads + k, 0, work, (void*)(100 + k));
  for (int k = 0; k < 2; k++) pthread_join(threads[k], wrong + k);
  printf("wrong %ld %ld\n", (long)wrong[0], (long)wrong[1]);
  glEnable(12345), printf("errors %x", glGetError());
  glTexImage2D(TEXTURE, 0, RGB, -1, 9, 0, RGB, BYTES, malloc(1)), printf(" %x", glGetError());
  glGetIntegerv(0xBA2, 0), printf(" %x", glGetError());
  glEnd(), printf(" %x", glGetError());
  printf(" %x\n", glGetError());
  int box[5] = {0};
  float matrix[16];
  glTranslated(0.1, 2, 0), glGetFloatv(0xBA6, matrix), glGetIntegerv(0xBA2, box);
  printf("asked %.9f %g %d %d %d\n", matrix[12], matrix[13], box[2], box[3], box[4]);
  OSMesaMakeCurrent(OSMesaCreateContext(RGBA, 0), pixels, BYTES, 1, 1);
  glColor3ub(1, 2, 3), cover(), glFinish();
  printf("osmesa %x %x\n", pixels[0], pixels[1]);
}
