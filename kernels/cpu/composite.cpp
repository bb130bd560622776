// The CPU's kernel for joining frames.
#include "lanes.h"

#include "../stages/composite.h"
#include "threads.h"

EXPORT void composite_layers(const Composite* parameters, int threads) {
  constexpr int PIXELS = 1 << 14;
  const Composite composite = *parameters;
  parallel_for(divide_up(composite.pixels, PIXELS), threads, [&](long long job) {
    const long long end = lesser<long long>(composite.pixels, (job + 1) * PIXELS);
    for (long long pixel = job * PIXELS; pixel < end; pixel++) composite_pixel(composite, pixel);
  });
}
