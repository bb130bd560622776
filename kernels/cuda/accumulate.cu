// The CUDA kernels for the accumulation buffer and the mean of samples: a thread for each pixel.
#include "lanes.h"

#include "../stages/accumulate.h"
#include "warp.h"

KERNEL accumulate_planes(const Accumulate a) {
  const unsigned columns = divide_up(a.width, WARP);
  const unsigned x = warp_in_grid() % columns * WARP + lane_index(), y = warp_in_grid() / columns;
  if (x >= a.width || y >= a.height) return;
  const long long at = (long long)y * a.stride + x;
  unsigned sums[2] = {a.sums[0][at], a.sums[1][at]};
  const unsigned color = accumulate_pixel(a, sums, a.source ? a.source[at] : 0);
  a.sums[0][at] = sums[0], a.sums[1][at] = sums[1];
  if (a.image) a.image[at] = color;
}

KERNEL accumulate_mean(const Mean mean) {
  const int at = warp_in_grid() * WARP + lane_index();
  if (at < mean.pixels)
    mean.image[at] = mean_color(mean, [&](const unsigned* plane) { return plane[at]; });
}
