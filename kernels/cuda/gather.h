// Fetches a triangle for each thread of a warp, with coalesced loads.
//
// Left alone, each thread would make twelve loads with a stride of twelve bytes, and fetch again
// the vertices that it shares with its neighbours. Here consecutive threads load consecutive words,
// and a vertex that recurs among 32 consecutive indices is loaded once. The cache absorbs most of
// what that saves, so it is done only if FETCH_TOGETHER is set.
#pragma once

#include "../stages/fetch.h"
#include "warp.h"

constexpr int SLOTS = FETCH_TOGETHER ? 3 * WARP : 1;

struct VertexCache {
  unsigned char slot[SLOTS];  // of each corner
  unsigned index[SLOTS];      // in each slot
  float position[3 * SLOTS];
};

DEVICE Corners fetch_corners_together(const Draw& draw, int kind, int primitive,
                                      VertexCache& cache) {
  if (!FETCH_TOGETHER || kind != TRIANGLES || !draw.indices || draw.index_width != 3 ||
      draw.position_width != 3) {
    return fetch_corners(draw, kind, primitive);
  }
  primitive = min((unsigned)primitive, draw.primitive_count - 1);
  unsigned index[3];
  UNROLL for (int round = 0; round < 3; round++) {
    unsigned corner = round * WARP + lane_index();
    index[round] =
        clamp_index(draw, gather(draw.indices, from_lane(primitive, corner / 3), 3, corner % 3));
  }
  // Neighbouring triangles tend to use two runs of vertices, one along each side of their strip.
  // Slots are filled from both ends, split within the first triangle, to keep each run together.
  const unsigned split =
      from_lane(index[0], 0) / 3 + from_lane(index[0], 1) / 3 + from_lane(index[0], 2) / 3;
  unsigned low = 0, high = 0;
  __syncwarp();
  UNROLL for (int round = 0; round < 3; round++) {
    const int leader = lowest_bit(__match_any_sync(ALL_LANES, index[round]));
    const bool leads = leader == lane_index(), is_low = index[round] < split;
    const unsigned lows = ballot(leads && is_low), highs = ballot(leads && !is_low);
    const unsigned slot = is_low ? low + __popc(lows & bits_below(leader))
                                 : SLOTS - 1 - high - __popc(highs & bits_below(leader));
    cache.slot[round * WARP + lane_index()] = slot;
    if (leads) cache.index[slot] = index[round];
    low += __popc(lows), high += __popc(highs);
  }
  __syncwarp();
  _Pragma("unroll 2") for (unsigned i = lane_index(); i < 3 * (low + high); i += WARP) {
    const unsigned word = i < 3 * low ? i : 3 * (SLOTS + low) - 1 - i;
    cache.position[word] =
        as_float(gather((const unsigned*)draw.positions, cache.index[word / 3], 3, word % 3));
  }
  __syncwarp();
  Corners corners;
  UNROLL for (int k = 0; k < 3; k++) {
    unsigned slot = cache.slot[3 * lane_index() + k];
    const float* p = cache.position + 3 * slot;
    corners.index[k] = cache.index[slot];
    corners.position[k] = {p[0], p[1], p[2], 1};
  }
  corners.provoking = corners.index[2], corners.inner_edges = 0, corners.primitive = primitive;
  return corners;
}
