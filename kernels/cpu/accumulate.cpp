// The CPU's kernels for the accumulation buffer, and for the mean of samples.
#include "lanes.h"

#include "../stages/accumulate.h"
#include "threads.h"

EXPORT void accumulate_planes(const Accumulate* parameters, int threads) {
  constexpr int ROWS = 64;
  const Accumulate a = *parameters;
  parallel_for(divide_up(a.height, ROWS), threads, [&](long long job) {
    for (long long y = job * ROWS; y < lesser<long long>(a.height, (job + 1) * ROWS); y++) {
      for (int x = 0; x < a.width; x += LANES) {
        const long long at = y * a.stride + x;
        const Mask inside = lane_numbers() < a.width - x;
        auto read = [&](const unsigned* plane) {
          return x + LANES <= a.width ? load<UInt>(plane + at)
                                      : gather(plane + at, lane_numbers() & inside, 1, 0);
        };
        UInt sums[2] = {read(a.sums[0]), read(a.sums[1])};
        const UInt color = accumulate_pixel(a, sums, a.source ? read(a.source) : UInt{});
        for (int k = 0; k < 2; k++) store_lanes(a.sums[k] + at, sums[k], inside);
        if (a.image) store_lanes(a.image + at, color, inside);
      }
    }
  });
}

EXPORT void accumulate_mean(const Mean* parameters, int threads) {
  constexpr int PIXELS = 1 << 15;
  const Mean mean = *parameters;
  parallel_for(divide_up(mean.pixels, PIXELS), threads, [&](int job) {
    for (int at = job * PIXELS; at < lesser(mean.pixels, (job + 1) * PIXELS); at += LANES) {
      store(mean.image + at,
            mean_color(mean, [&](const unsigned* plane) { return load<UInt>(plane + at); }));
    }
  });
}
