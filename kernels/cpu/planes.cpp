// The CPU's kernels that fill and copy planes of any format.
#include "lanes.h"

#include "../stages/blit.h"
#include "threads.h"

// Calls `visit(blit, x, y)` for each vector of the box.
template <class Visit>
static void for_vectors(const Blit& shared, int threads, Visit visit) {
  const int rows = shared.box[3] + 1 - shared.box[1];
  const int job_rows = divide_up(1 << 15, shared.box[2] + 1 - shared.box[0]);
  parallel_for(divide_up(rows, job_rows), threads, [&](int job) {
    const Blit blit = shared;
    for (int row = job * job_rows; row < lesser(rows, (job + 1) * job_rows); row++) {
      for (int x = blit.box[0]; x <= blit.box[2]; x += LANES)
        visit(blit, x + lane_numbers(), blit.box[1] + row);
    }
  });
}

EXPORT void planes_blit(const Blit* blit, int threads) {
  for_vectors(*blit, threads, [](const Blit& own, Int x, int y) INLINE { blit_pixels(own, x, y); });
}

EXPORT void planes_fill(const Blit* blit, int threads) {
  const Words words = filling_words(*blit);
  for_vectors(*blit, threads,
              [&](const Blit& own, Int x, int y) INLINE { fill_pixels(own, words, x, y); });
}
