// The CPU's kernel for the bounding boxes of clusters.
#include "lanes.h"

#include "../stages/measure.h"
#include "threads.h"

static void measure_cluster(const Measure& measure, unsigned cluster) {
  Extent extent = empty_extent();
  for (int i = 0; i < CLUSTER; i += LANES) {
    include_primitive(measure.draw, (int)(cluster * CLUSTER + i) + lane_numbers(), extent);
  }
  float* box = measure.boxes + 6ull * cluster;
  for (int axis = 0; axis < 3; axis++) {
    box[axis] = extent.low[axis][0], box[axis + 3] = extent.high[axis][0];
    for (int i = 1; i < LANES; i++) {
      box[axis] = lesser(box[axis], lane(extent.low[axis], i));
      box[axis + 3] = greater(box[axis + 3], lane(extent.high[axis], i));
    }
  }
}

EXPORT void measure_clusters(const Measure* measure, int threads) {
  constexpr unsigned JOB = 64;
  unsigned clusters = divide_up(measure->draw.primitive_count, CLUSTER);
  parallel_for(divide_up(clusters, JOB), threads, [&](unsigned job) {
    for (unsigned i = job * JOB; i < lesser(clusters, (job + 1) * JOB); i++)
      measure_cluster(*measure, i);
  });
}
