/* Prints what IRIS GL's routines give a C program. */
#include <gl/device.h>
#include <gl/fmclient.h>
#include <gl/get.h>
#include <gl/gl.h>
#include <gl/sphere.h>
#include <stdio.h>

static int doubled(int value) { return 2 * value; }

static void paint(long count, long packed) {
  cpack(packed + count);
  rectfi(0, 0, 0, 0);
}

static void pixels(void) {
  unsigned long wide[2][2] = {{1, 2}, {3, 0xFF0000FE}}, back[5] = {0, 0, 0, 0, 77};
  unsigned narrow[5] = {0, 0, 0, 0, 77};
  lrectwrite(0, 0, 1, 1, wide);
  printf("read %ld", lrectread(0, 0, 1, 1, back));
  lrectread(0, 0, 1, 1, narrow);
  printf(" %lx %lu %x %u\n", back[3], back[4], narrow[3], narrow[4]);
  makeobj(1);
  callfunc(paint, 1, 8L);
  cpack(5);
  closeobj();
  callobj(1);
  lrectread(0, 0, 0, 0, narrow);
  printf("called %u\n", narrow[0]);
}

static void definitions(void) {
  static float red[] = {DIFFUSE, 1, 0, 0, AMBIENT, 0, 0, 0, LMNULL}, ball[] = {8, 8, 0, 6};
  static float sampled[] = {TX_MAGFILTER, TX_POINT, TX_NULL};
  static unsigned long texels[] = {0xFF00FF00, 0xFFFF0000}, found;
  static float place[] = {0.75, 0.5};
  mmode(MVIEWING);
  ortho(-0.5, 15.5, -0.5, 15.5, -9, 9);
  lmdef(DEFMATERIAL, 1, 0, red), lmdef(DEFLIGHT, 1, 0, NULL), lmdef(DEFLMODEL, 1, 0, NULL);
  lmbind(MATERIAL, 1), lmbind(LIGHT0, 1), lmbind(LMODEL, 1), backface(TRUE);
  sphdraw(ball);
  lrectread(8, 8, 8, 8, &found);
  printf("lit %lx\n", found);
  lmbind(MATERIAL, 0);
  texdef2d(1, 4, 2, 1, texels, 0, sampled), tevdef(1, 0, NULL);
  texbind(TX_TEXTURE_0, 1), tevbind(TV_ENV0, 1), t2f(place), cpack(0xFFFFFFFF), rectfi(0, 0, 9, 9);
  lrectread(4, 4, 4, 4, &found);
  printf("textured %lx\n", found);
  texbind(TX_TEXTURE_0, 0);
}

static long hits(long room, short* names) {
  short name;
  gselect(names, room);
  for (name = 7; name < 10; name++) loadname(name), pnt2i(1, 1);
  return endselect(names);
}

static void mistakes(void) {
  float point[] = {1, 1};
  unsigned found;
  int turn;
  for (turn = 0; turn < 3; turn++) winset(turn + 40), popmatrix(), loadmatrix(NULL);
  cpack(3), bgnline(), v2f(point), endpolygon();
  bgnline(), v2f(point);
  cpack(4), bgnpoint(), v2f(point), endpoint();
  lrectread(1, 1, 1, 1, &found);
  printf("went on %u\n", found);
}

int main(void) {
  short names[9], value;
  char name[12];
  float cosine;
  Matrix matrix, inverse;
  fmfontinfo info;
  fmfonthandle face = fmscalefont(fmfindfont("Courier"), 30);
  long menu = defpup("Title %t|One %x21 %f|Two %m", doubled, (int)newpup());
  prefsize(16, 16), winopen("conventions"), RGBmode(), gconfig(), gversion(name);
  printf("%s %d\n", name, getdisplaymode() == DMRGB);
  pixels(), definitions(), mistakes();
  printf("hits %ld", hits(5, names));
  printf(" %ld", hits(9, names));
  printf(" %d %d\n", names[4], names[5]);
  qreset(), qenter(DOWNARROWKEY, 1), qenter(RETKEY, 1), qenter(AKEY, -3);
  printf("menu %ld", dopup(menu));
  printf(" %d", qread(&value) == AKEY);
  printf(" %d\n", value);
  scale(2, 4, 8), getmatrix(matrix), gl_invert4d(inverse, matrix), gl_sincos(600, NULL, &cosine);
  printf("matrix %g %.2f\n", inverse[1][1], cosine);
  fmgetfontinfo(face, &info);
  printf("font %g %d %d\n", info.matrix00, fmgetstrwidth(face, "ab") > 20, !fmfindfont("None"));
  return 0;
}
