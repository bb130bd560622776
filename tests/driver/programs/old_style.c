/* In the C of 1988, with its habits. test_irisgl_from_c.py makes the same calls from Python. */
#include <gl.h>
#include <device.h>

long corners[][2] = {{4, 4}, {20, 4}, {12, 18}};
Icoord ring[][2] = {{24, 4}, {36, 6}, {30, 16}};
short zigzag[][2] = {{2, 22}, {6, 36}, {10, 22}, {14, 36}, {18, 22}};

strip(count)
{
  register i;
  bgntmesh();
  for (i = 0; i < count; i++) {
    color(56 + 37 * i);
    if (i == 3) swaptmesh();
    v2s(zigzag[i]);
  }
  swaptmesh();
  endtmesh();
}

main()
{
  long width, height;
  int x, y, i;
  prefposition(7, 70, 9, 56);
  winopen();
  gconfig(0);
  getsize(&width, &height);
  getorigin(&x, &y);
  printf("%ld %ld %d %d %d\n", width, height, x, y, rand() < 32768);
  color(BLUE);
  clear();
  color(RED);
  bgnpolygon();
  for (i = 0; i < 3; i++) v2i(corners[i]);
  endpolygon();
  color(GREEN);
  polf2i(3, ring);
  strip(5);
  strip(3);
  deflinestyle(1, 0x3333);
  setlinestyle(1);
  color(WHITE);
  move2i(22, 22);
  draw2i(35, 25);
  draw2(30.0, 40.0);
  getcolor();
  draw2i(22, 44);
  setlinestyle(0);
  pmv2i(40, 4);
  pdr2i(60, 4);
  pdr2i(50, 14);
  pclos();
  pmv2i(40, 18);
  color(CYAN);
  pdr2i(60, 18);
  pdr2i(50, 28);
  pclos();
  rdr2i(0, 9);
  makeobj(1);
  rectfi(0, 0, 4, 3);
  pnt2i(7, 7);
  closeobj();
  translate(44, 34, 0);
  rotate(100, 'z');
  callobj(1);
  recti(9, 0, 15, 6);
  cmov2i(-40, 6);
  charstr("ok");
  sleep(1000);
}
