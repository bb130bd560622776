// The CUDA kernels for picking and feedback: a warp for each packet.
#include "lanes.h"

#include "../stages/inspect.h"
#include "warp.h"

KERNEL inspect_hits(const Inspect inspect) {
  const unsigned packet = inspect.work.begin + warp_in_grid();
  if (packet >= inspect.work.end) return;
  const Located at = locate(inspect.work, packet);
  const unsigned primitive = (packet - at.first_packet) * PACKET + lane_index();
  Hit hit = {};
  select_primitives(at.source, primitive, primitive < at.source.draw->primitive_count, hit);
  int mine = 0;
  UNROLL for (int k = 0; k < HIT_WORDS; k++) {
    const int most = warp_max(hit.word[k]);
    if (lane_index() == k) mine = most;
  }
  // Looking first spares a large mesh's warps from queueing at one record.
  int* word = inspect.counts + 1ull * HIT_WORDS * at.source.draw->first_id + lane_index();
  if (mine && mine > *word) atomicMax(word, mine);
}

KERNEL inspect_corners(const Inspect inspect) {
  const unsigned packet = inspect.work.begin + warp_in_grid();
  if (packet >= inspect.work.end) return;
  const Located at = locate(inspect.work, packet);
  const unsigned primitive = (packet - at.first_packet) * PACKET + lane_index();
  feed_back_primitives(inspect, at.source, primitive, primitive < at.source.draw->primitive_count,
                       warp_in_grid() * PACKET + lane_index());
}
