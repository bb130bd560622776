// The ordered path's middle stage: lists each bin's primitives, as bins.h describes.
#include "lanes.h"

#include "bins.h"

constexpr unsigned STEP = 4 * WARP;  // packets that a warp looks at together

// A block for each bin. Each warp counts a stretch of the packets, and then lists it.
KERNEL lists_fill(const Pass pass) {
  __shared__ int warp_totals[WARPS];
  __shared__ unsigned long long first_page;
  const Bins bins(pass);
  const unsigned column = blockIdx.x % bins.columns, row = blockIdx.x / bins.columns;
  const unsigned stretch = divide_up(pass.capacity, WARPS * STEP) * STEP;
  const unsigned begin = warp_in_block() * stretch, end = min(begin + stretch, pass.capacity);

  int count = 0, total;
  for (unsigned packet = begin + 4 * lane_index(); packet < end; packet += STEP)
    count += bit_count(bins.touching(column, row, packet));
  unsigned place = from_lane(block_sum(count, warp_totals, total), 0);
  const unsigned needed = divide_up(total, PAGE_ENTRIES);
  if (threadIdx.x == 0) first_page = needed ? atomicAdd(&bins.header().pages_asked, needed) : 0;
  __syncthreads();
  const bool fits = first_page + needed <= pass.pages;
  if (threadIdx.x == 0)
    bins.lists()[blockIdx.x] = {fits ? (unsigned)first_page : List::NO_ROOM, needed};
  Page* const pages = bins.pages() + first_page;
  for (unsigned i = threadIdx.x; i < needed && first_page + i < pass.pages; i += BLOCK) {
    pages[i].bin = blockIdx.x;
    pages[i].count = fits ? min(PAGE_ENTRIES, total - i * PAGE_ENTRIES) : 0;
  }
  if (!fits || !ballot(count)) return;

  NO_UNROLL for (unsigned step = begin; step < end; step += STEP) {
    const unsigned packet = step + 4 * lane_index();
    const uint4 found = bins.touching(column, row, packet);
    const int own = bit_count(found);
    if (!ballot(own)) continue;
    const int through_mine = inclusive_sum(own);
    unsigned entry = place + through_mine - own;
    place += from_lane(through_mine, WARP - 1);
    for_bits(found, [&](int bit) {
      pages[entry / PAGE_ENTRIES].primitives[entry % PAGE_ENTRIES] = packet * PACKET + bit;
      entry++;
    });
  }
}

// A warp makes each page's words from its primitives' boxes.
KERNEL lists_mark(const Pass pass) {
  const Bins bins(pass);
  const unsigned count = min(bins.header().pages_asked, 1ull * pass.pages);
  NO_UNROLL for (unsigned number = warp_in_grid(); number < count; number += warps_in_grid()) {
    Page& page = bins.pages()[number];
    const unsigned column = page.bin % bins.columns, row = page.bin / bins.columns;
    auto word = [&](unsigned first) -> unsigned {
      if (first >= page.count) return 0;
      const unsigned entry = first + lane_index();
      return transpose_bits(entry < page.count
                                ? lines_reached(bins.boxes()[page.primitives[entry]], column, row)
                                : 0);
    };
    const uint4 words = {word(0), word(WARP), word(2 * WARP), word(3 * WARP)};
    if (lane_index() <= CLIPPED_LINE) *(uint4*)page.words[lane_index()] = words;
  }
}
