// All that the kernels ask of the operating system: threads, and Ctrl-C.
#pragma once

#ifdef _WIN32

#define EXPORT extern "C" __declspec(dllexport)

// Declared here, because windows.h takes names that the stages use.
extern "C" {
void* CreateThread(void*, unsigned long long, unsigned long (*)(void*), void*, unsigned long,
                   unsigned long*);
int CloseHandle(void*);
int SwitchToThread();
void AcquireSRWLockExclusive(void*);
void ReleaseSRWLockExclusive(void*);
int SleepConditionVariableSRW(void*, void*, unsigned long, unsigned long);
void WakeAllConditionVariable(void*);
int SetConsoleCtrlHandler(int (*)(unsigned long), int);
}

template <void (*run)(void*)>
static bool start_thread(void* argument) {
  constexpr unsigned long STACK_BYTES = 8 << 20, ONLY_RESERVED = 0x10000;
  auto body = [](void* argument) -> unsigned long { return run(argument), 0; };
  void* thread = CreateThread(nullptr, STACK_BYTES, body, argument, ONLY_RESERVED, nullptr);
  return thread && CloseHandle(thread);
}

static inline void yield_core() { SwitchToThread(); }

// A lock, and a way to sleep until another holder has changed something.
struct Monitor {
  void *mutex = nullptr, *change = nullptr;

  void lock() { AcquireSRWLockExclusive(&mutex); }
  void unlock() { ReleaseSRWLockExclusive(&mutex); }
  void wake_all() { WakeAllConditionVariable(&change); }
  // Returns false if nothing happened for a second or so.
  bool wait() { return SleepConditionVariableSRW(&change, &mutex, 1000, 0); }
};

// While it lives, Ctrl-C calls `notice` as well as Python's handler.
template <void (*notice)()>
struct InterruptWatch {
  static int handle(unsigned long event) {
    if (event == 0) notice();
    return false;  // passes it on
  }

  InterruptWatch() { SetConsoleCtrlHandler(handle, true); }
  ~InterruptWatch() { SetConsoleCtrlHandler(handle, false); }
};

#else

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <time.h>

#define EXPORT extern "C"

template <void (*run)(void*)>
static bool start_thread(void* argument) {
  auto body = [](void* argument) -> void* { return run(argument), nullptr; };
  pthread_t thread;
  return pthread_create(&thread, nullptr, body, argument) == 0 && pthread_detach(thread) == 0;
}

static inline void yield_core() { sched_yield(); }

// A lock, and a way to sleep until another holder has changed something.
struct Monitor {
  pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  pthread_cond_t change = PTHREAD_COND_INITIALIZER;

  void lock() { pthread_mutex_lock(&mutex); }
  void unlock() { pthread_mutex_unlock(&mutex); }
  void wake_all() { pthread_cond_broadcast(&change); }
  // Returns false if nothing happened for a second or so.
  bool wait() {
    const timespec deadline = {time(nullptr) + 2, 0};
    return pthread_cond_timedwait(&change, &mutex, &deadline) == 0;
  }
};

static struct sigaction pythons_action;

// While it lives, Ctrl-C calls `notice` as well as Python's handler.
template <void (*notice)()>
struct InterruptWatch {
  bool chains;

  InterruptWatch() {
    sigaction(SIGINT, nullptr, &pythons_action);
    struct sigaction ours = pythons_action;
    chains =
        !(ours.sa_flags & SA_SIGINFO) && ours.sa_handler != SIG_DFL && ours.sa_handler != SIG_IGN;
    ours.sa_handler = [](int signal) { pythons_action.sa_handler(signal), notice(); };
    if (chains) sigaction(SIGINT, &ours, nullptr);
  }

  ~InterruptWatch() {
    if (chains) sigaction(SIGINT, &pythons_action, nullptr);
  }
};

#endif
