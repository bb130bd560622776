// The CUDA kernels that fill textures: a thread for each texel.
#include "lanes.h"

#include "../stages/texels.h"
#include "warp.h"

template <class Make>
DEVICE void fill_texel(const Texels& job, Make make) {
  const unsigned number = warp_in_grid() * WARP + lane_index(), row = number / job.size[0];
  const int x = number % job.size[0], y = row % job.size[1], z = row / job.size[1];
  if (z < job.size[2]) target_row(job, y, z)[x] = make(x, y, z);
}

KERNEL texels_convert(const Texels job) {
  fill_texel(job, [&](int x, int y, int z) { return converted_texel(job, x, y, z); });
}

KERNEL texels_halve(const Texels job) {
  fill_texel(job, [&](int x, int y, int z) { return halved_texel(job, x, y, z); });
}
