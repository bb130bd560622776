// The CPU's kernels for transform feedback.
#include "lanes.h"

#include "../stages/capture.h"
#include "threads.h"

// Calls `visit(chunk)`.
template <class Visit>
static void for_chunks(const Capture& capture, int threads, Visit visit) {
  constexpr unsigned JOB = 32;
  const unsigned chunks = divide_up(capture.count, CAPTURE_CHUNK);
  parallel_for(divide_up(chunks, JOB), threads, [&](unsigned job) {
    for (unsigned chunk = job * JOB; chunk < lesser(chunks, (job + 1) * JOB); chunk++) visit(chunk);
  });
}

// Calls `visit(records, lane)` for a chunk's primitives, in order.
template <class Visit>
DEVICE void for_captured(const Capture& capture, unsigned chunk, Visit visit) {
  const unsigned end = lesser(capture.count, (chunk + 1) * CAPTURE_CHUNK);
  for (unsigned first = chunk * CAPTURE_CHUNK; first < end; first += LANES) {
    Int records[3];
    const Mask exists = find_captured(capture, first + (UInt)lane_numbers(), records);
    for (unsigned bits = lane_bits(exists); bits; bits &= bits - 1)
      visit(records, lowest_bit(bits));
  }
}

EXPORT void capture_count(const Capture* capture, int threads) {
  for_chunks(*capture, threads, [&](unsigned chunk) {
    unsigned count = 0;
    for_captured(*capture, chunk, [&](const Int(&)[3], int) INLINE { count++; });
    capture->chunks[chunk] = count;
  });
}

EXPORT void capture_write(const Capture* shared, int threads) {
  for_chunks(*shared, threads, [&](unsigned chunk) {
    const Capture capture = *shared;
    unsigned place = capture.chunks ? capture.chunks[chunk] : chunk * CAPTURE_CHUNK;
    for_captured(capture, chunk, [&](const Int(&records)[3], int i) INLINE {
      write_captured(capture, records, i, place++);
    });
  });
}
