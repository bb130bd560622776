// The CPU's kernels that fill textures.
#include "lanes.h"

#include "../stages/texels.h"
#include "threads.h"

// Calls `fill(row, y, z)` for each row of the target.
template <class Fill>
static void for_texel_rows(const Texels& job, int threads, Fill fill) {
  const int rows = job.size[1] * job.size[2], job_rows = divide_up(1 << 15, job.size[0]);
  parallel_for(divide_up(rows, job_rows), threads, [&](int part) {
    for (int row = part * job_rows; row < lesser(rows, (part + 1) * job_rows); row++) {
      const int y = row % job.size[1], z = row / job.size[1];
      fill(target_row(job, y, z), y, z);
    }
  });
}

// Converts the start of a row, four texels at a time. Returns how many it did.
static int convert_quickly(const Texels& job, unsigned* row, int y, int z) {
  int x = 0;
#if AVX2
  const int bytes = job.source_steps[0];
  char order[16], ones[16];
  for (int i = 0; i < 16; i++) {
    const int from = job.channels[i % 4];
    order[i] = from < CHANNEL_ZERO ? i / 4 * bytes + from : -1, ones[i] = -(from == CHANNEL_ONE);
  }
  const unsigned char* const pixels = source_pixel(job, 0, y, z);
  const __m128i shuffle = load<__m128i>(order), filler = load<__m128i>(ones);
  for (const int end = job.size[0] * bytes - 16; x * bytes <= end; x += 4)
    store(row + x, _mm_shuffle_epi8(load<__m128i>(pixels + x * bytes), shuffle) | filler);
#endif
  return x;
}

EXPORT void texels_convert(const Texels* parameters, int threads) {
  const Texels job = *parameters;
  for_texel_rows(job, threads, [&](unsigned* row, int y, int z) {
    for (int x = convert_quickly(job, row, y, z); x < job.size[0]; x++)
      row[x] = converted_texel(job, x, y, z);
  });
}

EXPORT void texels_halve(const Texels* parameters, int threads) {
  const Texels job = *parameters;
  for_texel_rows(job, threads, [&](unsigned* row, int y, int z) {
    for (int x = 0; x < job.size[0]; x++) row[x] = halved_texel(job, x, y, z);
  });
}
