// The CUDA kernel for scan-out: a thread for each pixel.
#include "lanes.h"

#include "../stages/scanout.h"
#include "warp.h"

KERNEL scanout_image(const Scanout scanout) {
  const unsigned pixel = blockIdx.x * BLOCK + threadIdx.x;
  const unsigned x = pixel % scanout.width, y = pixel / scanout.width;
  if (y >= scanout.height) return;
  scanout.image[pixel] = displayed_color(
      scanout, [&](const unsigned* plane) { return plane[y * scanout.stride + x]; });
}

KERNEL scanout_rows(const CopyRows rows) {
  const long long x = thread_in_grid() % rows.width, y = thread_in_grid() / rows.width;
  if (y >= rows.height) return;
  const unsigned color = ((const unsigned*)(rows.source + y * rows.steps[0]))[x];
  UNROLL for (int k = 0; k < 4; k++) {
    if (k < rows.size)
      rows.target[y * rows.steps[1] + x * rows.size + k] = color >> 8 * rows.channels[k];
  }
}
