// Spreads jobs over threads.
//
// Threads last for one call. That costs tens of microseconds, and leaves nothing to go wrong
// across a fork or between callers.
#pragma once

#include "system.h"

template <class Work>
struct Crew {
  Work& work;
  unsigned jobs;
  unsigned next;

  struct Team {
    Crew* crew;
    int size;
  };

  // Each thread hands half of its team to a new one, so that starting takes logarithmic time.
  static void run(void* argument) {
    Team team = *(Team*)argument;
    Crew& crew = *team.crew;
    Thread threads[32];
    Team halves[32];
    int started = 0;
    while (team.size > 1 && __atomic_load_n(&crew.next, __ATOMIC_RELAXED) < crew.jobs) {
      halves[started] = {&crew, team.size / 2};
      team.size -= team.size / 2;
      // If the system refuses a thread, the others do its share.
      if (start_thread<run>(threads[started], &halves[started])) started++;
    }
    for (unsigned job; (job = __atomic_fetch_add(&crew.next, 1, __ATOMIC_RELAXED)) < crew.jobs;) {
      crew.work(job);
    }
    while (started) join_thread(threads[--started]);
  }
};

template <class Work>
static void parallel_for(unsigned jobs, int threads, Work work) {
  Crew<Work> crew = {work, jobs, 0};
  typename Crew<Work>::Team team = {&crew, jobs < (unsigned)threads ? (int)jobs : threads};
  Crew<Work>::run(&team);
}

// An atomic maximum.
static inline void raise_to(int* shared, int wanted) {
  int stored = __atomic_load_n(shared, __ATOMIC_RELAXED);
  while (wanted > stored && !__atomic_compare_exchange_n(shared, &stored, wanted, true,
                                                         __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
  }
}

static unsigned divide_up(unsigned long long a, unsigned b) { return (a + b - 1) / b; }
