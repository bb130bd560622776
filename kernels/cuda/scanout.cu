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
