// All that the kernels ask of the operating system: threads, and Ctrl-C.
#pragma once

#ifdef _WIN32

#define EXPORT extern "C" __declspec(dllexport)

// Declared here, because windows.h takes names that the stages use.
extern "C" {
void* CreateThread(void*, unsigned long long, unsigned long (*)(void*), void*, unsigned long,
                   unsigned long*);
unsigned long WaitForSingleObject(void*, unsigned long);
int CloseHandle(void*);
int SetConsoleCtrlHandler(int (*)(unsigned long), int);
}

typedef void* Thread;

template <void (*run)(void*)>
static bool start_thread(Thread& thread, void* argument) {
  constexpr unsigned long STACK_BYTES = 8 << 20, ONLY_RESERVED = 0x10000;
  auto body = [](void* argument) -> unsigned long { return run(argument), 0; };
  return (thread = CreateThread(nullptr, STACK_BYTES, body, argument, ONLY_RESERVED, nullptr));
}

static inline void join_thread(Thread thread) {
  WaitForSingleObject(thread, ~0ul);
  CloseHandle(thread);
}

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
#include <signal.h>

#define EXPORT extern "C"

typedef pthread_t Thread;

template <void (*run)(void*)>
static bool start_thread(Thread& thread, void* argument) {
  auto body = [](void* argument) -> void* { return run(argument), nullptr; };
  return pthread_create(&thread, nullptr, body, argument) == 0;
}

static inline void join_thread(Thread thread) { pthread_join(thread, nullptr); }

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
