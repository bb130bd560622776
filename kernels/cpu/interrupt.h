// Lets Ctrl-C end a kernel early. Python only notes a signal, and acts on it once it has control.
#pragma once

#include "../shared/layout.h"
#include "system.h"

static int caught_interrupt;

static void note_interrupt() { __atomic_store_n(&caught_interrupt, 1, __ATOMIC_RELAXED); }

static inline bool is_interrupted(const Pass& pass) {
  return __atomic_load_n(&caught_interrupt, __ATOMIC_RELAXED) && pass.interruptible;
}

static inline const int* interrupt_flag(bool is_interruptible) {
  return is_interruptible ? &caught_interrupt : nullptr;
}

// For Python's main thread only. Returns whether the kernel was cut short.
EXPORT int run_interruptibly(void (*kernel)(const void*, int), const void* parameters,
                             int threads) {
  {
    const InterruptWatch<note_interrupt> watch;
    kernel(parameters, threads);
  }
  return __atomic_exchange_n(&caught_interrupt, 0, __ATOMIC_RELAXED);
}
