// The CUDA kernel for joining frames: a thread for each pixel.
#include "lanes.h"

#include "../stages/composite.h"
#include "warp.h"

KERNEL composite_layers(const Composite composite) {
  const unsigned pixel = warp_in_grid() * WARP + lane_index();
  if (pixel < composite.pixels) composite_pixel(composite, pixel);
}
