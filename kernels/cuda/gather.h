// Fetches a triangle for each thread of a warp, with coalesced loads.
//
// Left alone, each thread would make twelve loads with a stride of twelve bytes, and fetch again
// the vertices that it shares with its neighbours. Here consecutive threads load consecutive words,
// and a vertex that recurs among 32 consecutive indices is loaded once.
#pragma once

#include "../fetch.h"
#include "warp.h"

struct VertexCache {
  unsigned char slot[3 * WARP];  // of each corner
  unsigned index[3 * WARP];      // in each slot
  float position[9 * WARP];
};

DEVICE Corners fetch_corners_together(const Draw& draw, int kind, int primitive,
                                      VertexCache& cache) {
  if (kind != TRIANGLES || !draw.indices || draw.index_width != 3 || draw.position_width != 3) {
    return fetch_corners(draw, kind, primitive);
  }
  primitive = min((unsigned)primitive, draw.primitive_count - 1);
  unsigned index[3];
  UNROLL for (int round = 0; round < 3; round++) {
    unsigned corner = round * WARP + lane_index();
    index[round] =
        clamp_index(draw, gather(draw.indices, from_lane(primitive, corner / 3), 3, corner % 3));
  }
  unsigned slots = 0;
  __syncwarp();
  UNROLL for (int round = 0; round < 3; round++) {
    int leader = lowest_bit(__match_any_sync(ALL_LANES, index[round]));
    unsigned leaders = ballot(leader == lane_index());
    unsigned slot = slots + __popc(leaders & bits_below(leader));
    cache.slot[round * WARP + lane_index()] = slot;
    if (leader == lane_index()) cache.index[slot] = index[round];
    slots += __popc(leaders);
  }
  __syncwarp();
  _Pragma("unroll 4") for (unsigned word = lane_index(); word < 3 * slots; word += WARP) {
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
  corners.provoking = corners.index[2];
  return corners;
}
