// Device memory, with every address checked, and shared memory, with every access checked for
// races.
#pragma once

#include <cstdlib>
#include <mutex>

#include "program.h"

// Generic addresses of the spaces that are not global. No host pointer is this high.
constexpr u64 SHARED_WINDOW = 1ull << 60, LOCAL_WINDOW = 2ull << 60, PARAM_WINDOW = 3ull << 60;
constexpr u64 WINDOW_BITS = 15ull << 60;

struct Allocation {
  u64 start = 0, size = 0;
  int device = 0;
  bool pinned = false;
  bool pooled = false;  // whether only the parts that a pool has lent out may be used

  bool holds(u64 address, u64 bytes) const {
    return address - start <= size && bytes <= size - (address - start);
  }
};

class Heap {
 public:
  static constexpr int MOST_DEVICES = 16;
  u64 capacity = 8ull << 30, used[MOST_DEVICES] = {}, peak = 0, pinned_bytes = 0;

  // Fresh memory is poisoned, and a gap keeps a stray access from landing in a neighbour.
  void* allocate(u64 size, int device, bool pinned) {
    constexpr u64 GAP = 4096;
    void* memory;
    if ((!pinned && used[device] + size > capacity) || posix_memalign(&memory, 512, size + GAP))
      return nullptr;
    memset(memory, POISON, size);
    allocations[(u64)memory] = {(u64)memory, size, device, pinned};
    (pinned ? pinned_bytes : used[device]) += size;
    peak = std::max(peak, used[0]);
    return memory;
  }

  bool release(void* memory) {
    auto found = allocations.find((u64)memory);
    if (found == allocations.end()) return memory == nullptr;
    const Allocation& gone = found->second;
    (gone.pinned ? pinned_bytes : used[gone.device]) -= gone.size;
    lent.erase(lent.lower_bound(gone.start), lent.lower_bound(gone.start + gone.size));
    allocations.erase(found);
    free(memory);
    return true;
  }

  // A pool hands out part of an allocation: it is poisoned, and ends the arrays that were there.
  void lend(u64 start, u64 size) {
    Allocation& whole = std::prev(allocations.upper_bound(start))->second;
    whole.pooled = true;
    if (const Allocation* before = find_in(lent, start, 1)) lent.erase(before->start);
    lent.erase(lent.lower_bound(start), lent.lower_bound(start + size));
    lent[start] = {start, size, whole.device};
    memset((void*)start, POISON, size);
  }

  const Allocation* find(u64 address, u64 bytes) const {
    return find_in(allocations, address, bytes);
  }

  const Allocation* find_array(u64 address, u64 bytes) const {
    const Allocation* whole = find(address, bytes);
    return whole && whole->pooled ? find_in(lent, address, bytes) : whole;
  }

 private:
  static const Allocation* find_in(const std::map<u64, Allocation>& all, u64 address, u64 bytes) {
    auto after = all.upper_bound(address);
    if (after == all.begin()) return nullptr;
    const Allocation& allocation = (--after)->second;
    return allocation.holds(address, bytes) ? &allocation : nullptr;
  }

  std::map<u64, Allocation> allocations, lent;
};

// Two accesses to a shared byte by different threads, one of them a write, need a barrier between
// them: __syncthreads(), or __syncwarp() within a warp. Running in step does not count.
class RaceDetector {
 public:
  void start_block(u32 shared_size, u32 threads) {
    words.resize(shared_size / 4 + 1);
    warp_synced.resize(threads);
    sync_block();
  }

  void sync_block() { block_synced = ++clock; }

  void sync_warp(int first_thread, Lanes lanes) {
    for (++clock; lanes; lanes &= lanes - 1)
      warp_synced[first_thread + __builtin_ctz(lanes)] = clock;
  }

  void access(int thread, u32 address, u32 bytes, bool writing) {
    const u8 touched = bytes >= 4 ? 15 : ((1 << bytes) - 1) << address % 4;
    for (u32 i = address / 4; i <= (address + bytes - 1) / 4; i++) {
      Word& word = words[i];
      check(word.write, thread, touched, address, "wrote");
      if (writing) {
        for (const Access& read : word.reads) check(read, thread, touched, address, "read");
        word.write = {clock, (short)thread, touched};
      } else {
        // The latest reader is kept, and the latest from another thread and from another warp.
        if (word.reads[0].thread / 32 != thread / 32) word.reads[2] = word.reads[0];
        if (word.reads[0].thread != thread) word.reads[1] = word.reads[0];
        word.reads[0] = {clock, (short)thread, touched};
      }
    }
  }

 private:
  struct Access {
    u32 time = 0;
    short thread = 0;
    u8 bytes = 0;
  };
  struct Word {
    Access write, reads[3];
  };

  void check(const Access& earlier, int thread, u8 touched, u32 address, const char* verb) const {
    if (earlier.time < block_synced || earlier.thread == thread || !(earlier.bytes & touched))
      return;
    if (earlier.thread / 32 == thread / 32 && warp_synced[thread] > earlier.time &&
        warp_synced[earlier.thread] > earlier.time) {
      return;
    }
    fault("missing barrier: thread %d uses shared address %u, which thread %d %s", thread, address,
          earlier.thread, verb);
  }

  std::vector<Word> words;
  std::vector<u32> warp_synced;
  u32 clock = 0, block_synced = 0;
};
