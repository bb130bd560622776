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

static void copy_row(const CopyRows& rows, const char* from, char* to) {
  const int size = rows.size;
  int x = 0;
#if AVX2
  char order[16];
  for (int i = 0; i < 16; i++) order[i] = i / size * 4 + rows.channels[i % size];
  const __m128i shuffle = load<__m128i>(order);
  for (const int end = rows.width - divide_up(16, size); x <= end; x += 4)
    store(to + x * size, _mm_shuffle_epi8(load<__m128i>(from + 4 * x), shuffle));
#endif
  for (; x < rows.width; x++) {
    for (int k = 0; k < size; k++) to[x * size + k] = from[4 * x + rows.channels[k]];
  }
}

EXPORT void scanout_rows(const CopyRows* parameters, int threads) {
  const CopyRows rows = *parameters;
  const int job_rows = divide_up(1 << 16, rows.width);
  parallel_for(divide_up(rows.height, job_rows), threads, [&](int job) {
    for (long long y = job * job_rows; y < lesser(rows.height, (job + 1) * job_rows); y++)
      copy_row(rows, rows.source + y * rows.steps[0], rows.target + y * rows.steps[1]);
  });
}
