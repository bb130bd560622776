// Surfaces that let some of what is behind them show: cut-outs, and the layers of blended ones.
#pragma once

#include "../shared/surfaces.h"
#include "resolve.h"

constexpr long long LAST_KEY = 0x7FFFFFFFFFFFFFFF;

// Whether there is anything of a surface at some pixels.
DEVICE Mask is_solid(const State& state, const Surface& surface, Int x, Int y, Float dx, Float dy) {
  const Int alpha =
      (Int)(shade_fragment(state, surface, UnitSurface(), {x, y, splat(0), dx, dy, splat(1.0f)}) >>
            24);
  return alpha >= (state.effects->alpha_test == PASS_ALWAYS ? 1 : state.effects->alpha_reference);
}

// Whether a fragment would be a pixel's next layer, as far as is known.
DEVICE bool is_next(const Pass& pass, long long offset, long long key) {
  return key < pass.target.keys[offset] &&
         (!pass.pyramid || key > ((const long long*)pass.pyramid)[offset]);
}

// Puts a pixel's layer under those before it, and makes its key ready for the next.
DEVICE void add_layer(const Layers& job, long long row, int column) {
  constexpr float UNSEEN = 1 / 512.0f;
  const long long place = row * job.stride + column, pixel = row * job.width + column,
                  key = job.keys[place];
  float* const sums = job.sums + 4 * pixel;
  auto level = [&](int k) { return float(job.color[pixel] >> 8 * k & 255); };
  if (job.image) {
    unsigned word = 0;
    for (int k = 0; k < 4; k++) {
      const float sum = (k < 3 ? sums[k] : 255 * (1 - sums[3])) + sums[3] * level(k);
      word |= unsigned(sum < 255 ? sum + 0.5f : 255) << 8 * k;
    }
    job.image[pixel] = word;
    return;
  }
  if (!job.color) {
    job.ceilings[place] = key >> RANK_BITS, job.floors[place] = 0;
    sums[0] = sums[1] = sums[2] = 0, sums[3] = 1;
  } else if (key & ((1ll << RANK_BITS) - 1)) {
    const float share = sums[3] * (level(3) / 255);
    for (int k = 0; k < 3; k++) sums[k] += share * level(k);
    sums[3] -= share;
    job.floors[place] = sums[3] > UNSEEN ? key : LAST_KEY;
    if (sums[3] > UNSEEN) *job.is_open = 1;
  } else {
    job.floors[place] = LAST_KEY;
  }
  job.keys[place] = (long long)job.ceilings[place] << RANK_BITS;
}
