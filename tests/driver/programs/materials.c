/* Draws with a flood of materials, and again with other calls among them, which keep them from
   being gathered. Prints whether the two agree, and whether the picture has much in it. */
#include <stdio.h>
#include <string.h>

void* OSMesaCreateContext(int, void*);
int OSMesaMakeCurrent(void*, void*, int, int, int);
void OSMesaDestroyContext(void*), glEnable(int), glProvokingVertex(int), glFinish(void);
void glNewList(int, int), glEndList(void), glCallList(int), glBegin(int), glEnd(void);
void glMaterialfv(int, int, const float*), glMaterialf(int, int, float);
void glGetMaterialfv(int, int, float*), glNormal3f(float, float, float), glVertex2f(float, float);

enum { GL_FRONT = 0x404, GL_BACK, GL_FRONT_AND_BACK = 0x408, GL_DIFFUSE = 0x1201, GL_SPECULAR };
enum { GL_EMISSION = 0x1600, GL_SHININESS, GL_AMBIENT_AND_DIFFUSE, GL_TRIANGLE_STRIP = 5 };
enum { GL_RGBA = 0x1908, GL_UNSIGNED_BYTE = 0x1401, GL_LIGHTING = 0xB50, GL_LIGHT0 = 0x4000 };
enum { GL_COMPILE = 0x1300, GL_FIRST_VERTEX_CONVENTION = 0x8E4D };

enum { SIDE = 32, CELLS = 8 };
static unsigned pixels[SIDE * SIDE];
static int is_interrupted;

static void material(int k) {
  static const int faces[] = {GL_FRONT, GL_FRONT_AND_BACK, GL_BACK};
  static const int names[] = {GL_DIFFUSE, GL_EMISSION, GL_AMBIENT_AND_DIFFUSE, GL_SPECULAR};
  const float color[] = {k % 7 / 9.0f, k % 5 / 7.0f, k % 11 / 13.0f, 1};
  glMaterialfv(faces[k % 3], names[k % 4], color);
  if (is_interrupted) glMaterialf(GL_FRONT, GL_SHININESS, 0);
}

static void draw(int at_vertices) {
  for (int k = 0; k < CELLS * CELLS; k++) {
    material(k);
    glBegin(GL_TRIANGLE_STRIP);
    for (int corner = 0; corner < 4; corner++) {
      if (at_vertices) material(5 * k + corner);
      glNormal3f(corner / 4.0f, 0, 1);
      glVertex2f((k % CELLS + corner % 2) * 2.0f / CELLS - 1,
                 (k / CELLS + corner / 2) * 2.0f / CELLS - 1);
    }
    glEnd();
  }
  material(1);
}

int main(void) {
  for (int way = 0; way < 8; way++) {
    const int is_listed = way & 1, at_vertices = way & 2, takes_shaders = way & 4;
    unsigned pictures[2][SIDE * SIDE];
    float emissions[2][4];
    int changes = 0;
    for (is_interrupted = 0; is_interrupted < 2; is_interrupted++) {
      void* const context = OSMesaCreateContext(GL_RGBA, NULL);
      OSMesaMakeCurrent(context, pixels, GL_UNSIGNED_BYTE, SIDE, SIDE);
      glEnable(GL_LIGHTING), glEnable(GL_LIGHT0);
      if (takes_shaders) glProvokingVertex(GL_FIRST_VERTEX_CONVENTION);
      if (is_listed) glNewList(1, GL_COMPILE);
      draw(at_vertices);
      if (is_listed) glEndList(), glCallList(1);
      glGetMaterialfv(GL_BACK, GL_EMISSION, emissions[is_interrupted]);
      glFinish();
      memcpy(pictures[is_interrupted], pixels, sizeof pixels);
      OSMesaDestroyContext(context);
    }
    for (int k = 1; k < SIDE * SIDE; k++) changes += pixels[k] != pixels[k - 1];
    printf("%d %d %d\n", !memcmp(pictures[0], pictures[1], sizeof pixels),
           !memcmp(emissions[0], emissions[1], sizeof emissions[0]), changes > 100);
  }
}
