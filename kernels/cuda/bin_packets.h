// The first kernel of the paths that draw in order.
#pragma once

#include "../stages/cull.h"
#include "bins.h"
#include "gather.h"

// A warp for each packet. `find_box(source, corners, active, clipped)` is as `box_of_pieces`.
template <class FindBox>
DEVICE void bin_packet(const Pass& pass, FindBox find_box) {
  __shared__ VertexCache caches[WARPS];
  const unsigned packet = pass.begin + warp_in_grid();
  if (packet >= pass.end) return;
  const Located at = locate(pass, packet);
  const Draw& draw = *at.source.draw;
  const unsigned in_copy = packet - at.first_packet;
  if (draw.bounds && out_of_sight(at.source, draw.cluster_bounds, in_copy / CLUSTER_PACKETS))
    return;
  const unsigned primitive = in_copy * PACKET + lane_index();
  const Corners corners =
      HAS_SHADERS ? fetch_corners(draw, draw.kind, primitive)
                  : fetch_corners_together(draw, draw.kind, primitive, caches[warp_in_block()]);
  bool clipped;
  const Box box = find_box(at.source, transform_corners(at.source, draw.kind, corners),
                           primitive < draw.primitive_count, clipped);
  enter_packet(pass, packet - pass.begin, box, clipped);
  if (int* drawn = HAS_EFFECTS ? at.source.state->effects->drawn_box : nullptr) {
    const int reach[4] = {-box.left, -box.bottom, box.right, box.top};
    UNROLL for (int k = 0; k < 4; k++) {
      const int farthest = warp_max(reach[k]);
      if (lane_index() == 0) atomicMax(drawn + k, farthest);
    }
  }
}

DEVICE void bin_packet(const Pass& pass) {
  bin_packet(pass, [](const Source& source, const Transformed& t, bool active, bool& clipped) {
    return box_of_pieces(*source.state, source.draw->kind, t, active, clipped);
  });
}
