// What the threads of a warp do together. All 32 must take part in each of these.
#pragma once

#include "../shared/source.h"
#include "schedule.h"

// How many blocks of 256 threads a multiprocessor must have room for. Two leave each thread 128
// registers, three 80 and four 64. The plain kernels fill half of a multiprocessor up to sm_90;
// later ones would spill. _variants.py sets EFFECTS_BLOCKS. The shaders' interpreter needs more.
#ifdef HAS_PROGRAM
constexpr bool INTERPRETS = false;
#else
constexpr bool INTERPRETS = HAS_SHADERS;
#endif
constexpr int PLAIN_BLOCKS = __CUDA_ARCH__ == 750 || __CUDA_ARCH__ >= 1000 ? 2
                             : __CUDA_ARCH__ % 100 == 0                    ? 4
                                                                           : 3;
constexpr int LEAST_BLOCKS = !HAS_EFFECTS ? PLAIN_BLOCKS
                             : INTERPRETS || EFFECTS_BLOCKS == 1
                                 ? 1
                                 : EFFECTS_BLOCKS - (__CUDA_ARCH__ >= 1000);
#define KERNEL extern "C" __global__ __launch_bounds__(BLOCK, LEAST_BLOCKS) void

constexpr unsigned ALL_LANES = ~0u;
static_assert(PACKET == WARP && WARPS * WARP == BLOCK, "a warp takes a packet");

DEVICE int lane_index() { return threadIdx.x % WARP; }
DEVICE int warp_in_block() { return threadIdx.x / WARP; }
DEVICE unsigned warp_in_grid() { return blockIdx.x * WARPS + warp_in_block(); }
DEVICE unsigned thread_in_grid() { return blockIdx.x * BLOCK + threadIdx.x; }
DEVICE unsigned warps_in_grid() { return gridDim.x * WARPS; }
DEVICE unsigned bits_below(int i) { return (1u << i) - 1; }
DEVICE unsigned ballot(bool vote) { return __ballot_sync(ALL_LANES, vote); }
DEVICE unsigned divide_up(unsigned a, unsigned b) { return (a + b - 1) / b; }

template <class T>
DEVICE T from_lane(T value, int i) {
  return __shfl_sync(ALL_LANES, value, i);
}

// Bits `first` to `last` of a word; either may lie outside it.
DEVICE unsigned bit_range(int first, int last) {
  first = max(first, 0), last = min(last, 31);
  return first > last ? 0 : (~0u << first) & (~0u >> (31 - last));
}

// Bit j of lane i's word becomes bit i of lane j's, by swapping ever smaller blocks.
DEVICE unsigned transpose_bits(unsigned word) {
  unsigned low_half = 0x0000FFFF;
  UNROLL for (int size = 16; size; size /= 2) {
    bool upper = lane_index() & size;
    unsigned other = __shfl_xor_sync(ALL_LANES, word, size);
    unsigned keep = upper ? ~low_half : low_half;
    word = (word & keep) | (__funnelshift_l(other, other, upper ? WARP - size : size) & ~keep);
    low_half ^= low_half << size / 2;
  }
  return word;
}

template <class T, class Combine>
DEVICE T reduce(T value, Combine combine) {
  UNROLL for (int step = 16; step; step /= 2) value =
      combine(value, __shfl_xor_sync(ALL_LANES, value, step));
  return value;
}

template <class T>
DEVICE T warp_min(T value) {
  return reduce(value, [](T a, T b) { return min(a, b); });
}

template <class T>
DEVICE T warp_max(T value) {
  return reduce(value, [](T a, T b) { return max(a, b); });
}

template <class T>
DEVICE T warp_sum(T value) {
  return reduce(value, [](T a, T b) { return a + b; });
}

DEVICE int inclusive_sum(int value) {
  UNROLL for (int step = 1; step < WARP; step *= 2) {
    int below = __shfl_up_sync(ALL_LANES, value, step);
    if (lane_index() >= step) value += below;
  }
  return value;
}

// The sum of `value` over the threads before this one, and over the whole block.
DEVICE int block_sum(int value, int* warp_totals, int& total) {
  const int inclusive = ballot(value) ? inclusive_sum(value) : 0;
  __syncthreads();
  if (lane_index() == WARP - 1) warp_totals[warp_in_block()] = inclusive;
  __syncthreads();
  int before = inclusive - value;
  total = 0;
  UNROLL for (int warp = 0; warp < WARPS; warp++) {
    total += warp_totals[warp];
    if (warp < warp_in_block()) before += warp_totals[warp];
  }
  return before;
}

// One block turns counts into the sums of those before them.
DEVICE void block_prefix_sums(unsigned* counts, unsigned length) {
  constexpr int EACH = 8;
  __shared__ int warp_totals[WARPS];
  unsigned so_far = 0;
  NO_UNROLL for (unsigned step = 0; step < length; step += EACH * BLOCK) {
    const unsigned first = step + EACH * threadIdx.x;
    unsigned own[EACH], sum = 0;
    UNROLL for (int i = 0; i < EACH; i++) sum += own[i] =
        first + i < length ? counts[first + i] : 0;
    int total;
    unsigned before = so_far + block_sum(sum, warp_totals, total);
    UNROLL for (int i = 0; i < EACH; before += own[i++]) {
      if (first + i < length) counts[first + i] = before;
    }
    so_far += total;
  }
}

template <class T>
DEVICE void copy_together(T& to, const T& from) {
  __syncwarp();
  UNROLL for (int first = 0; first < sizeof(T) / 4; first += WARP) {
    const int i = first + lane_index();
    if (i < sizeof(T) / 4) ((unsigned*)&to)[i] = ((const unsigned*)&from)[i];
  }
  __syncwarp();
}

// A warp's current draw and state, kept in shared memory because their fields are read so often.
struct CurrentDraw {
  Draw draw;
  State state;
};

DEVICE void load_draw(CurrentDraw& current, const Pass& pass, unsigned number) {
  copy_together(current.draw, pass.draws[number]);
  copy_together(current.state, pass.states[current.draw.state]);
}

// Reads shared memory anew, where the compiler would otherwise keep its value in registers.
template <class T>
DEVICE T reload(const T& stored) {
  T value;
  UNROLL for (int i = 0; i < sizeof(T) / 4; i++)((float*)&value)[i] =
      ((const volatile float*)&stored)[i];
  return value;
}
