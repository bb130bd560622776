// The CUDA kernel for the bounding boxes of clusters: a warp for each.
#include "lanes.h"

#include "../stages/measure.h"
#include "warp.h"

KERNEL measure_clusters(const Measure measure) {
  const unsigned cluster = warp_in_grid();
  if (cluster >= divide_up(measure.draw.primitive_count, CLUSTER)) return;
  Extent extent = empty_extent();
  NO_UNROLL for (int i = lane_index(); i < CLUSTER; i += WARP) {
    include_primitive(measure.draw, cluster * CLUSTER + i, extent);
  }
  float* box = measure.boxes + 6ull * cluster;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    float low = warp_min(extent.low[axis]), high = warp_max(extent.high[axis]);
    if (lane_index() == 0) box[axis] = low, box[axis + 3] = high;
  }
}
