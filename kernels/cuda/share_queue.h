// A list of work that one kernel leaves for the next, each entry to be shared among so many takers.
//
// Each piece of work has at most one entry, and the host makes room for all of them, so it cannot
// overflow. One atomic numbers both an entry and its shares, so a share's entry is found by search.
#pragma once

#include "warp.h"

struct Share {
  unsigned number, count;
  unsigned long long next;  // the warp's; here, it takes no registers
};

struct ShareQueue {
  static constexpr int SHARE_BITS = 40;
  static constexpr unsigned MOST_SHARES = 1 << 16;  // of one entry
  static_assert(MAX_QUEUE < 1 << (64 - SHARE_BITS), "both counts fit one word");

  struct alignas(16) Entry {
    unsigned long long first_share;
    unsigned work, detail;
  };
  static_assert(sizeof(Entry) == 4 * QUEUE_WORDS, "the host sizes the queue");

  unsigned long long* counts;  // of entries, and below that of shares; the host zeroes it
  Entry* entries;

  MEMBER unsigned long long shares() const { return *afresh(counts) & ((1ull << SHARE_BITS) - 1); }

  MEMBER void add(unsigned work, unsigned detail, unsigned shares) const {
    const unsigned long long before =
        atomicAdd(counts, 1ull << SHARE_BITS | min(shares, MOST_SHARES));
    entries[before >> SHARE_BITS] = {before & ((1ull << SHARE_BITS) - 1), work, detail};
  }

  MEMBER Entry find(unsigned long long i, Share& share) const {
    // Each entry has a share, which bounds the search.
    const unsigned count = *counts >> SHARE_BITS;
    unsigned low = i - min(i, shares() - count), high = min(i + 1, 1ull * count);
    while (high - low > 1) {
      const unsigned middle = (low + high) / 2;
      const bool is_before = entries[middle].first_share <= i;
      low = is_before ? middle : low, high = is_before ? high : middle;
    }
    const Entry entry = entries[low];
    const unsigned long long end = low + 1 < count ? entries[low + 1].first_share : shares();
    share = {unsigned(i - entry.first_share), unsigned(end - entry.first_share)};
    return entry;
  }

  // Calls `visit(entry)` for this warp's shares. `share` is in shared memory.
  template <class Visit>
  MEMBER void for_shares(Share& share, Visit visit) const {
    NO_UNROLL for (unsigned long long i = warp_in_grid(); i < shares(); i = share.next) {
      Share found;
      const Entry entry = find(i, found);
      found.next = i + warps_in_grid();
      __syncwarp();
      if (lane_index() == 0) share = found;
      __syncwarp();
      visit(entry);
    }
  }
};
