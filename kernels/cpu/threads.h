// Spreads jobs over threads.
//
// All modules share one pool. Its threads start when they are first wanted and end when they have
// long been idle. The caller works too, and never waits for a thread that has not yet begun.
#pragma once

#include "system.h"

// One caller's jobs.
struct Task {
  void (*work)(void* closure, unsigned job);
  void* closure;
  unsigned jobs, next;
  int wanted, helping;  // threads
  Task* later;

  void take_jobs() {
    for (unsigned job; (job = __atomic_fetch_add(&next, 1, __ATOMIC_RELAXED)) < jobs;)
      work(closure, job);
  }
};

class Pool {
 public:
  void run(Task& task) {
    monitor.lock();
    task.later = open, open = &task;
    // If the system refuses a thread, the others do its share.
    for (wanted += task.wanted; idle < wanted && start_thread<serve>(this);) idle++;
    __atomic_fetch_add(&tasks_given, 1, __ATOMIC_RELAXED);
    monitor.unlock();
    monitor.wake_all();
    task.take_jobs();
    spin_until([&] { return !__atomic_load_n(&task.helping, __ATOMIC_RELAXED); });
    monitor.lock();
    Task** link = &open;
    while (*link != &task) link = &(*link)->later;
    *link = task.later, wanted -= task.wanted;
    while (task.helping) monitor.wait();
    monitor.unlock();
  }

 private:
  // Waking a thread takes longer than a small kernel, and the next one often follows at once. So
  // this goes on for a third of a millisecond or so, while no other thread wants the core.
  template <class Test>
  static void spin_until(Test is_done) {
    for (int round = 0; round < 200; round++, yield_core()) {
      for (int turn = 0; turn < 4000; turn++) {
        if (is_done()) return;
      }
    }
  }

  static void serve(void* argument) {
    Pool& pool = *(Pool*)argument;
    pool.monitor.lock();
    while (pool.help() || pool.monitor.wait() || pool.wanted) {
    }
    pool.idle--;
    pool.monitor.unlock();
  }

  // With the lock held. Returns whether there was anything to do.
  bool help() {
    Task* task = open;
    while (task && !task->wanted) task = task->later;
    if (!task) return false;
    const unsigned seen = tasks_given;
    task->wanted--, wanted--, idle--;
    __atomic_fetch_add(&task->helping, 1, __ATOMIC_RELAXED);
    monitor.unlock();
    task->take_jobs();
    monitor.lock();
    idle++;
    if (__atomic_sub_fetch(&task->helping, 1, __ATOMIC_RELAXED) == 0) monitor.wake_all();
    monitor.unlock();
    spin_until([&] { return __atomic_load_n(&tasks_given, __ATOMIC_RELAXED) != seen; });
    monitor.lock();
    return true;
  }

  Monitor monitor;
  Task* open = nullptr;
  int idle = 0, wanted = 0;  // threads
  unsigned tasks_given = 0;
};

static Pool own_pool, *pool = &own_pool;

// Makes this module use another's pool, unless that is null. Returns the one that it uses.
EXPORT Pool* share_pool(Pool* other) { return pool = other ? other : pool; }

// For the child of a fork, which has none of the threads.
EXPORT void forget_threads() { *pool = Pool(); }

template <class Work>
static void parallel_for(unsigned jobs, int threads, Work work) {
  Task task = {[](void* closure, unsigned job) { (*(Work*)closure)(job); }, &work, jobs};
  task.wanted = (jobs < (unsigned)threads ? (int)jobs : threads) - 1;
  task.wanted > 0 ? pool->run(task) : task.take_jobs();
}

// Calls `work(worker, job)`. Each worker has a range of the jobs, and then helps with the others
// from their far ends. So from frame to frame, a tile tends to stay in the cache of one core.
template <class Work>
static void parallel_in_ranges(unsigned jobs, int threads, Work work) {
  constexpr unsigned MOST_RANGES = 64;
  const unsigned workers = jobs < (unsigned)threads ? jobs : threads;
  const unsigned count = workers < MOST_RANGES ? workers : MOST_RANGES;
  struct alignas(64) {
    unsigned long long taken;  // from the front in the low half, and from the back in the high one
  } ranges[MOST_RANGES];
  for (unsigned k = 0; k < count; k++) ranges[k].taken = 0;
  parallel_for(workers, threads, [&](unsigned worker) {
    for (unsigned turn = 0; turn < count; turn++) {
      const unsigned k = (worker + turn) % count;
      const unsigned first = 1ull * jobs * k / count, end = jobs * (k + 1ull) / count;
      while (true) {
        const auto taken =
            __atomic_fetch_add(&ranges[k].taken, turn ? 1ull << 32 : 1, __ATOMIC_RELAXED);
        const unsigned front = taken, back = taken >> 32;
        if (front + back >= end - first) break;
        work(worker, turn ? end - 1 - back : first + front);
      }
    }
  });
}

// An atomic maximum.
static inline void raise_to(int* shared, int wanted) {
  int stored = __atomic_load_n(shared, __ATOMIC_RELAXED);
  while (wanted > stored && !__atomic_compare_exchange_n(shared, &stored, wanted, true,
                                                         __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
  }
}

static unsigned divide_up(unsigned long long a, unsigned b) { return (a + b - 1) / b; }
