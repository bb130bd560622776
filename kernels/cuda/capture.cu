// The CUDA kernels for transform feedback: a block for each chunk, and a thread for each primitive.
#include "lanes.h"

#include "../stages/capture.h"
#include "warp.h"

static_assert(CAPTURE_CHUNK == BLOCK, "a block takes a chunk");

KERNEL capture_count(const Capture capture) {
  __shared__ int warp_totals[WARPS];
  int records[3], total;
  block_sum(find_captured(capture, thread_in_grid(), records), warp_totals, total);
  if (!threadIdx.x) capture.chunks[blockIdx.x] = total;
}

KERNEL capture_write(const Capture capture) {
  __shared__ int warp_totals[WARPS];
  int records[3], total;
  const bool exists = find_captured(capture, thread_in_grid(), records);
  const unsigned place = capture.chunks
                             ? capture.chunks[blockIdx.x] + block_sum(exists, warp_totals, total)
                             : thread_in_grid();
  if (exists) write_captured(capture, records, 0, place);
}
