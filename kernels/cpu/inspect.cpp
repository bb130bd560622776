// The CPU's kernels for picking and feedback.
#include "lanes.h"

#include "../stages/inspect.h"
#include "threads.h"

// Calls `visit(at, first packet, end)` for each run of a pass's packets that has one source.
template <class Visit>
static void for_copies(const Pass& pass, int threads, Visit visit) {
  constexpr unsigned JOB = 64;
  parallel_for(divide_up(pass.end - pass.begin, JOB), threads, [&](unsigned job) {
    const unsigned end = lesser(pass.end, pass.begin + (job + 1) * JOB);
    for (unsigned packet = pass.begin + job * JOB; packet < end;) {
      const Located at = locate(pass, packet);
      const unsigned stop = lesser(end, at.first_packet + at.source.draw->packets);
      visit(at, packet, stop);
      packet = stop;
    }
  });
}

// Calls `visit(primitives, active lanes, place in the pass)` for each vector of some packets.
template <class Visit>
DEVICE void for_vectors(const Pass& pass, const Located& at, unsigned begin, unsigned end,
                        Visit visit) {
  const int first = (begin - at.first_packet) * PACKET;
  const int stop = lesser((end - at.first_packet) * PACKET, at.source.draw->primitive_count);
  for (int i = first; i < stop; i += LANES) {
    visit(i + lane_numbers(), lane_numbers() < stop - i, (begin - pass.begin) * PACKET + i - first);
  }
}

EXPORT void inspect_hits(const Inspect* inspect, int threads) {
  for_copies(inspect->work, threads, [&](const Located& at, unsigned begin, unsigned end) {
    Hit hit = {};
    for_vectors(inspect->work, at, begin, end, [&](Int primitive, Mask active, unsigned) INLINE {
      select_primitives(at.source, primitive, active, hit);
    });
    int* record = inspect->counts + 1ull * HIT_WORDS * at.source.draw->first_id;
    for (int k = 0; k < HIT_WORDS; k++) {
      for (int i = 0; i < LANES; i++) raise_to(record + k, hit.word[k][i]);
    }
  });
}

EXPORT void inspect_corners(const Inspect* inspect, int threads) {
  for_copies(inspect->work, threads, [&](const Located& at, unsigned begin, unsigned end) {
    for_vectors(inspect->work, at, begin, end, [&](Int primitive, Mask active, unsigned slot) {
      feed_back_primitives(*inspect, at.source, primitive, active, slot);
    });
  });
}
