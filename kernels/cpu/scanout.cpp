// The CPU's kernel for scan-out.
#include "lanes.h"

#include "../stages/scanout.h"
#include "threads.h"

EXPORT void scanout_image(const Scanout* parameters, int threads) {
  constexpr int ROWS = 64;
  const Scanout scanout = *parameters;
  parallel_for(divide_up(scanout.height, ROWS), threads, [&](int job) {
    for (long long y = job * ROWS; y < lesser(scanout.height, (job + 1) * ROWS); y++) {
      for (int x = 0; x < scanout.width; x += LANES) {
        UInt color = displayed_color(scanout, [&](const unsigned* plane) {
          return load<UInt>(plane + y * scanout.stride + x);
        });
        store_lanes(scanout.image + y * scanout.width + x, color,
                    lane_numbers() < scanout.width - x);
      }
    }
  });
}

EXPORT void scanout_rows(const CopyRows* rows, int threads) {
  const int job_rows = divide_up(1 << 19, rows->length);
  parallel_for(divide_up(rows->count, job_rows), threads, [&](int job) {
    for (int y = job * job_rows; y < lesser(rows->count, (job + 1) * job_rows); y++) {
      __builtin_memcpy(rows->target + y * rows->steps[1], rows->source + y * rows->steps[0],
                       rows->length);
    }
  });
}
