// The CUDA kernels that fill and copy planes of any format: a thread for each pixel.
#include "lanes.h"

#include "../stages/blit.h"
#include "warp.h"

// They are limited by memory, so they ask for no more blocks than fit.
#define PLANE_KERNEL extern "C" __global__ __launch_bounds__(BLOCK) void

template <class Visit>
DEVICE void for_own_pixel(const Blit& blit, Visit visit) {
  const unsigned columns = divide_up(blit.box[2] + 1 - blit.box[0], WARP);
  const int y = blit.box[1] + warp_in_grid() / columns;
  if (y <= blit.box[3]) visit(blit.box[0] + warp_in_grid() % columns * WARP + lane_index(), y);
}

PLANE_KERNEL planes_blit(const __grid_constant__ Blit blit) {
  for_own_pixel(blit, [&](int x, int y) { blit_pixels(blit, x, y); });
}

PLANE_KERNEL planes_fill(const __grid_constant__ Blit blit) {
  for_own_pixel(blit, [&](int x, int y) { fill_pixels(blit, filling_words(blit), x, y); });
}
