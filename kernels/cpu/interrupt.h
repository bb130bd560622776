// Lets Ctrl-C end a kernel early. Python only notes a signal, and acts on it once it has control.
#pragma once

#include <signal.h>

#include "../shared/layout.h"

static int caught_interrupt;
static struct sigaction pythons_action;

static inline bool is_interrupted(const Pass& pass) {
  return __atomic_load_n(&caught_interrupt, __ATOMIC_RELAXED) && pass.interruptible;
}

// For Python's main thread only. Returns whether the kernel was cut short.
extern "C" int run_interruptibly(void (*kernel)(const void*, int), const void* parameters,
                                 int threads) {
  sigaction(SIGINT, nullptr, &pythons_action);
  struct sigaction ours = pythons_action;
  ours.sa_handler = [](int signal) {
    pythons_action.sa_handler(signal);
    __atomic_store_n(&caught_interrupt, 1, __ATOMIC_RELAXED);
  };
  const bool chains = !(ours.sa_flags & SA_SIGINFO) && pythons_action.sa_handler != SIG_DFL &&
                      pythons_action.sa_handler != SIG_IGN;
  if (chains) sigaction(SIGINT, &ours, nullptr);
  kernel(parameters, threads);
  if (chains) sigaction(SIGINT, &pythons_action, nullptr);
  return __atomic_exchange_n(&caught_interrupt, 0, __ATOMIC_RELAXED);
}
