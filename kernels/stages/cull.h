// Skips instances and clusters whose bounding boxes cannot reach the scissor box.
#pragma once

#include "../shared/effects.h"
#include "../shared/source.h"

constexpr unsigned CLUSTER_PACKETS = CLUSTER / PACKET;

struct alignas(8) Bounds {
  float low[3], high[3];
};

// Whether a box lies wholly behind one of the six planes around what can be drawn, by more than
// the rounding of any vertex in it. A NaN answers no.
DEVICE bool behind_plane(const Source& source, int plane, const Bounds& box) {
  const State& state = *source.state;
  const float (&m)[4][4] = source.matrix.m;
  // The plane is a * (x, y or z) + b * w = 0 in clip coordinates.
  const int axis = plane / 2, side = plane % 2;
  float a = side ? -1 : 1, b = 1;
  if (axis < 2) {
    // Snapping moves a vertex, and points and lines have a size.
    int margin = state.point_size + 1 + (HAS_EFFECTS ? state.effects->line_width + 1 : 0);
    float limit = state.scissor[axis + 2 * side] * (1 << SUBPIXEL_BITS);
    b = a * (state.offset[axis] - limit) + margin * (1 << SUBPIXEL_BITS);
    a *= state.scale[axis];
  }
  if (HAS_TESTS && axis == 2) b = a * -state.effects->opengl_tests.z_limits[side];
  float farthest = 0, magnitude = 0;
  UNROLL for (int k = 0; k < 4; k++) {
    float along = a * (axis == 0 ? m[0][k] : axis == 1 ? m[1][k] : m[2][k]), across = b * m[3][k];
    float low = k < 3 ? box.low[k] : 1, high = k < 3 ? box.high[k] : 1;
    farthest += (along + across) * (along + across > 0 ? high : low);
    magnitude += (abs_of(along) + abs_of(across)) * greater(abs_of(low), abs_of(high));
  }
  return farthest < -0x1p-19f * magnitude;
}

DEVICE bool out_of_sight(const Source& source, const float* boxes, unsigned number) {
  const Bounds box = ((const Bounds*)boxes)[number];
  return any_of(6, [&](int plane) INLINE { return behind_plane(source, plane, box); });
}

// Calls `visit(packet)` for the packets of one copy, from `begin` to `end`, that may be in sight.
template <class Visit>
DEVICE void for_packets_in_sight(const Source& source, unsigned begin, unsigned end, Visit visit) {
  const Draw& draw = *source.draw;
  if (draw.bounds && end - begin > CLUSTER_PACKETS && out_of_sight(source, draw.bounds, 0)) return;
  while (begin < end) {
    unsigned cluster = begin / CLUSTER_PACKETS, stop = lesser(end, (cluster + 1) * CLUSTER_PACKETS);
    if (!draw.bounds || !out_of_sight(source, draw.cluster_bounds, cluster)) {
      NO_UNROLL for (; begin < stop; begin++) visit(begin);
    }
    begin = stop;
  }
}
