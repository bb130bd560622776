// Bounding boxes for cull.h.
#pragma once

#include "fetch.h"

constexpr float FLOAT_MAX = 0x1.fffffep127f;

struct Extent {
  Float low[3], high[3];
};

DEVICE Extent empty_extent() {
  Float far = as_float(splat(0x7F800000u));
  return {{far, far, far}, {-far, -far, -far}};
}

// Non-finite vertices are left out, as are their primitives when drawn.
DEVICE void include_primitive(const Draw& draw, Int primitive, Extent& extent) {
  Corners corners = fetch_corners(draw, draw.kind, primitive);
  UNROLL for (int k = 0; k < 3; k++) {
    const Float p[3] = {corners.position[k].x, corners.position[k].y, corners.position[k].z};
    Mask finite =
        (abs_of(p[0]) <= FLOAT_MAX) & (abs_of(p[1]) <= FLOAT_MAX) & (abs_of(p[2]) <= FLOAT_MAX);
    UNROLL for (int axis = 0; axis < 3; axis++) {
      extent.low[axis] = choose(finite, lesser(p[axis], extent.low[axis]), extent.low[axis]);
      extent.high[axis] = choose(finite, greater(p[axis], extent.high[axis]), extent.high[axis]);
    }
  }
}
