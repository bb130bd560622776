// Streams and events. Work waits in them until something needs it, and then runs after only what
// CUDA promises that it follows. That is the latest moment and the loosest order that a real device
// may choose, so a missing wait shows as a wrong result.
#pragma once

#include <functional>
#include <memory>

#include "program.h"

struct Work;
using Mark = std::shared_ptr<Work>;  // a place in a stream; null is its start

struct Work {
  std::vector<Mark> after;
  std::function<void()> run;
  bool done = false;
};

struct Stream {
  int device;
  bool blocking;  // whether it takes turns with its device's legacy stream
  Mark last = {};
};

struct Event {
  int device;
  Mark mark = {};
};

class Streams {
 public:
  static constexpr u64 LEGACY = 1, PER_THREAD = 2;
  bool lazy = false;
  std::string failure;  // of the first work that went wrong since this was cleared
  std::map<u64, Event> events;

  u64 create(int device, bool blocking) {
    streams[handles] = {device, blocking};
    return handles++;
  }

  u64 create_event(int device) {
    events[handles] = {device};
    return handles++;
  }

  // The default streams are those of the current device.
  Stream& find(u64 handle, int device) {
    if (handle > PER_THREAD) return streams.at(handle);
    static thread_local std::map<int, u64> own;
    auto& defaults = handle == PER_THREAD ? own : legacy;
    if (!defaults.count(device)) defaults[device] = create(device, true);
    return streams[defaults[device]];
  }

  Mark add(Stream& stream, std::function<void()> run, Mark also_after = {}) {
    const Mark work(new Work{{stream.last, also_after}, std::move(run)});
    const Stream& of_legacy = find(LEGACY, stream.device);
    if (stream.blocking) work->after.push_back(of_legacy.last);
    if (&stream == &of_legacy) {
      for (auto& [handle, other] : streams) {
        if (other.blocking && other.device == stream.device) work->after.push_back(other.last);
      }
    }
    stream.last = work;
    if (!lazy) reach(work);
    return work;
  }

  void reach(const Mark& mark) {
    for (std::vector<Mark> path = {mark}; !path.empty();) {
      const Mark work = path.back();
      if (!work || work->done) {
        path.pop_back();
      } else if (!work->after.empty()) {
        path.push_back(work->after.back());
        work->after.pop_back();
      } else {
        perform(*work);
      }
    }
  }

  void finish(int device) {
    for (auto& [handle, stream] : streams) {
      if (stream.device == device) reach(stream.last);
    }
  }

  static bool is_reached(const Mark& mark) { return !mark || mark->done; }

 private:
  void perform(Work& work) {
    work.done = true;
    try {
      if (const auto run = std::move(work.run)) run();
    } catch (const std::exception& error) {
      // The runtime has only a number to report it by.
      if (lazy) fprintf(stderr, "gpusim: %s\n", error.what());
      if (failure.empty()) failure = error.what();
    }
    work.run = nullptr;
  }

  std::map<u64, Stream> streams;
  std::map<int, u64> legacy;
  u64 handles = 16;
};
