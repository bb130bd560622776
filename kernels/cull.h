// Skips instances and clusters whose bounding boxes cannot reach the scissor box.
#pragma once

#include "source.h"

// Whether a box (low xyz, high xyz) lies wholly where a * row + b * w_row is negative, by more
// than the rounding of any vertex in it. A NaN answers no.
DEVICE bool behind_plane(const Matrix& matrix, int row, float a, float b, const float (&box)[6]) {
  const float (&m)[4][4] = matrix.m;
  float farthest = a * m[row][3] + b * m[3][3];
  float magnitude = abs_of(a * m[row][3]) + abs_of(b * m[3][3]);
  UNROLL for (int k = 0; k < 3; k++) {
    float normal = a * m[row][k] + b * m[3][k];
    farthest += normal * (normal > 0 ? box[k + 3] : box[k]);
    magnitude +=
        (abs_of(a * m[row][k]) + abs_of(b * m[3][k])) * greater(abs_of(box[k]), abs_of(box[k + 3]));
  }
  return farthest < -0x1p-19f * magnitude;
}

DEVICE bool out_of_sight(const Source& source, const float* bounds) {
  const State& state = *source.state;
  const float box[6] = {bounds[0], bounds[1], bounds[2], bounds[3], bounds[4], bounds[5]};
  bool hidden =
      behind_plane(source.matrix, 2, 1, 1, box) || behind_plane(source.matrix, 2, -1, 1, box);
  UNROLL for (int axis = 0; axis < 2; axis++) {
    int margin = state.point_size + 1;  // snapping moves a vertex, and points have a size
    float low = (state.scissor[axis] - margin) * (1 << SUBPIXEL_BITS);
    float high = (state.scissor[axis + 2] + margin) * (1 << SUBPIXEL_BITS);
    float scale = state.scale[axis], offset = state.offset[axis];
    hidden = hidden || behind_plane(source.matrix, axis, scale, offset - low, box) ||
             behind_plane(source.matrix, axis, -scale, high - offset, box);
  }
  return hidden;
}

// Calls `visit(packet)` for the packets of one copy, from `begin` to `end`, that may be in sight.
template <class Visit>
DEVICE void for_packets_in_sight(const Source& source, unsigned begin, unsigned end, Visit visit) {
  constexpr unsigned PACKETS = CLUSTER / PACKET;
  const Draw& draw = *source.draw;
  if (draw.bounds && out_of_sight(source, draw.bounds)) return;
  while (begin < end) {
    unsigned cluster = begin / PACKETS, stop = lesser(end, (cluster + 1) * PACKETS);
    if (!draw.bounds || !out_of_sight(source, draw.cluster_bounds + 6ull * cluster)) {
      NO_UNROLL for (; begin < stop; begin++) visit(begin);
    }
    begin = stop;
  }
}
