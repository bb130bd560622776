// The CPU's kernel for scan-out.
#include "lanes.h"

#include "../scanout.h"
#include "threads.h"

extern "C" void scanout_image(const Scanout* parameters, int threads) {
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
