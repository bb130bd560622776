// The farthest key in each square of 4, 16 and 64 pixels, as it was before the current round.
#pragma once

#include "../stages/footprint.h"
#include "warp.h"

constexpr int PYRAMID_LEVELS = 3;
static_assert(PYRAMID_SIDE == 1 << 2 * PYRAMID_LEVELS && PYRAMID_WORDS == 256 + 16 + 1, "its size");

// The square at (x, y) on a level from 1 to 3. All those within one of the largest lie together.
DEVICE unsigned& square_at(const Pass& pass, int layer, int level, int x, int y) {
  const int bits = 2 * (PYRAMID_LEVELS - level), within = (1 << bits) - 1;
  const unsigned columns = divide_up(pass.target.width, PYRAMID_SIDE);
  const unsigned rows = divide_up(pass.target.height, PYRAMID_SIDE);
  const unsigned long long largest = (1ull * layer * rows + (y >> bits)) * columns + (x >> bits);
  const int first = level == 1 ? 17 : level == 2;
  return pass.pyramid[largest * PYRAMID_WORDS + first + ((y & within) << bits) + (x & within)];
}

// Other warps are lowering it, so it is read past this multiprocessor's cache.
DEVICE unsigned high_half(const Target& target, int layer, int x, int y) {
  return __ldcg((const unsigned*)(target.keys + pixel_offset(target, layer, x, y)) + 1);
}

// A small footprint is held against the keys themselves, which know all that has been drawn.
DEVICE bool may_show(const Pass& pass, int layer, const Footprint& footprint) {
  const Box& box = footprint.box;
  if (is_empty(box)) return false;
  const int size = max(box.right - box.left, box.top - box.bottom);
  if (size >= 8 * PYRAMID_SIDE) return true;
  const int level = (size >= 4) + (size >= 16) + (size >= 64), bits = 2 * level;
  NO_UNROLL for (int x = box.left >> bits, y = box.bottom >> bits; y <= box.top >> bits;) {
    const unsigned farthest =
        level ? square_at(pass, layer, level, x, y) : high_half(pass.target, layer, x, y);
    if (farthest >= footprint.nearest) return true;
    if (x++ == box.right >> bits) x = box.left >> bits, y++;
  }
  return false;
}

// A block for each of the largest squares, and a thread for each of the smallest.
DEVICE void build_pyramid(const Pass& pass) {
  __shared__ unsigned farthest[BLOCK / 16];
  const Target& target = pass.target;
  const unsigned columns = divide_up(target.width, PYRAMID_SIDE),
                 rows = divide_up(target.height, PYRAMID_SIDE);
  const int layer = blockIdx.x / columns / rows, middle = threadIdx.x / 16;
  const int x = blockIdx.x % columns * 16 + middle % 4 * 4 + threadIdx.x % 4;
  const int y = blockIdx.x / columns % rows * 16 + middle / 4 * 4 + threadIdx.x / 4 % 4;
  unsigned most = 0;
  UNROLL for (int i = 0; i < 16; i++) {
    const int column = 4 * x + i % 4, row = 4 * y + i / 4;
    if (column < target.width && row < target.height)
      most = max(most, high_half(target, layer, column, row));
  }
  square_at(pass, layer, 1, x, y) = most;
  UNROLL for (int step = 1; step < 16; step *= 2) most =
      max(most, __shfl_xor_sync(ALL_LANES, most, step));
  if (threadIdx.x % 16 == 0) farthest[middle] = square_at(pass, layer, 2, x / 4, y / 4) = most;
  __syncthreads();
  if (warp_in_block()) return;
  most = warp_max(farthest[lane_index() % 16]);
  if (lane_index() == 0) square_at(pass, layer, 3, x / 16, y / 16) = most;
}
