// The CPU's kernel for scan-out.
#include "lanes.h"

#include "../stages/scanout.h"
#include "stains.h"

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

// Where among some packed colours each of the first bytes of their copy lies.
struct ByteOrder {
  char bytes[16];

  explicit ByteOrder(const CopyRows& rows) {
    for (int i = 0; i < 16; i++) bytes[i] = i / rows.size * 4 + rows.channels[i % rows.size];
  }
};

static void copy_row(const CopyRows& rows, const ByteOrder& order, const char* from, char* to) {
  const int size = rows.size;
  int x = 0;
#if AVX2
  const __m128i shuffle = load<__m128i>(order.bytes);
  for (; size == 4 && x + 8 <= rows.width; x += 8)
    store(to + 4 * x,
          _mm256_shuffle_epi8(load<__m256i>(from + 4 * x), _mm256_broadcastsi128_si256(shuffle)));
  for (const int end = rows.width - divide_up(16, size); x <= end; x += 4)
    store(to + x * size, _mm_shuffle_epi8(load<__m128i>(from + 4 * x), shuffle));
#endif
  for (; x < rows.width; x++) {
    for (int k = 0; k < size; k++) to[x * size + k] = from[4 * x + rows.channels[k]];
  }
}

EXPORT void scanout_rows(const CopyRows* parameters, int threads) {
  const CopyRows rows = *parameters;
  const ByteOrder order(rows);
  const int job_rows = divide_up(1 << 16, rows.width);
  parallel_for(divide_up(rows.height, job_rows), threads, [&](int job) {
    for (long long y = job * job_rows; y < lesser(rows.height, (job + 1) * job_rows); y++)
      copy_row(rows, order, rows.source + y * rows.steps[0], rows.target + y * rows.steps[1]);
  });
}

EXPORT void scanout_stains(const CopyStains* copy, int threads) {
  const ByteOrder order(copy->rows);
  Target whole = {};
  whole.width = copy->rows.width, whole.height = copy->rows.height;
  parallel_in_ranges(tile_columns(whole) * tile_rows(whole), threads, [&](unsigned, unsigned job) {
    const Stain box = within(around(copy->source[job], copy->target[job]),
                             tile_of<TILE_WIDTH, TILE_HEIGHT>(whole, job));
    CopyRows rows = copy->rows;
    rows.width = box.right + 1 - box.left;
    for (long long y = box.bottom; y <= box.top; y++) {
      char* const to = rows.target + y * rows.steps[1] + rows.size * box.left;
      for (int x = 0; x < rows.width * rows.size; x += 4 * CACHE_LINE_WORDS)
        __builtin_prefetch(to + 2 * rows.steps[1] + x, 1);
      copy_row(rows, order, rows.source + y * rows.steps[0] + 4 * box.left, to);
    }
    copy->target[job] = copy->source[job];
  });
}
