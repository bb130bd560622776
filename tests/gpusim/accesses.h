// The instructions that reach memory.
#pragma once

#include "arithmetic.h"

constexpr u64 GLOBAL_ONLY = 1;  // as an Operation's detail; 0 is generic, and the rest are windows

enum class Use { READ, WRITE, ATOMIC };

// One warp's request: finds each thread's memory, and notes the global sectors that they touch.
class Request {
 public:
  Request(Warp& warp, const Instruction& instruction, u32 bytes, Use use)
      : warp(warp), launch(*warp.launch), instruction(instruction), bytes(bytes), use(use) {}

  u8* memory(int lane) {
    const u64 space = instruction.operation.detail, base = warp.operand(instruction, 0)[lane];
    // Addresses within a window may be computed in 32 bits.
    const u64 address =
        space & WINDOW_BITS ? space + (u32)(base + instruction.number) : base + instruction.number;
    const u64 offset = address & ~WINDOW_BITS;
    if (address % bytes) refuse(lane, address, "is misaligned");
    switch (space == GLOBAL_ONLY ? 0 : address & WINDOW_BITS) {
      case SHARED_WINDOW:
        if (offset + bytes > launch.shared.size()) refuse(lane, offset, "is outside shared memory");
        if (use != Use::ATOMIC)
          launch.races.access(warp.first_thread + lane, offset, bytes, use == Use::WRITE);
        return &launch.shared[offset];
      case LOCAL_WINDOW:
        if (offset + bytes > launch.kernel.local_size)
          refuse(lane, offset, "is outside local memory");
        return &warp.local[lane * launch.kernel.local_size + offset];
      case PARAM_WINDOW:
        if (offset + bytes > launch.parameters.size())
          refuse(lane, offset, "is outside the parameters");
        return &launch.parameters[offset];
      default:
        return global(lane, address);
    }
  }

  // With a seed, the threads of a warp reach memory in a shuffled order too.
  template <class Visit>
  void for_threads(Lanes lanes, Visit visit) {
    const int twist = launch.shuffle && use != Use::READ ? (*launch.shuffle)() % 32 : 0;
    for (int i = 0; i < 32; i++) {
      if (lanes >> (i ^ twist) & 1) visit(i ^ twist, memory(i ^ twist));
    }
  }

 private:
  u8* global(int lane, u64 address) {
    if (!launch.recent.holds(address, bytes)) {
      const Allocation* allocation = launch.heap.find_array(address, bytes);
      if (!allocation) refuse(lane, address, "is outside every allocation");
      if (!allocation->pinned && allocation->device != launch.device)
        refuse(lane, address, "is on another device");
      launch.recent = *allocation;
    }
    if (address / 32 != last_sector) launch.sectors.add(last_sector = address / 32);
    launch.counts.atomics += use == Use::ATOMIC;
    return (u8*)address;
  }

  [[noreturn]] void refuse(int lane, u64 address, const char* why) const {
    fault("thread %d: %s at 0x%llx %s", warp.first_thread + lane, instruction.name,
          (unsigned long long)address, why);
  }

  Warp& warp;
  Launch& launch;
  const Instruction& instruction;
  const u32 bytes;
  const Use use;
  u64 last_sector = 0;
};

template <class T>
void load(Warp& warp, const Instruction& instruction, Lanes lanes) {
  const int count = instruction.operation.operands - 1;
  Request(warp, instruction, count * sizeof(T), Use::READ)
      .for_threads(lanes, [&](int lane, u8* memory) {
        for (int i = 0; i < count; i++)
          warp.operand(instruction, 1 + i)[lane] = to_bits(((T*)memory)[i]);
      });
}

template <class T>
void store(Warp& warp, const Instruction& instruction, Lanes lanes) {
  const int count = instruction.operation.operands - 1;
  Request(warp, instruction, count * sizeof(T), Use::WRITE)
      .for_threads(lanes, [&](int lane, u8* memory) {
        for (int i = 0; i < count; i++)
          ((T*)memory)[i] = from_bits<T>(warp.operand(instruction, 1 + i)[lane]);
      });
}

// The operands are the address, the result and the value.
template <class T, class Update>
void atomic(Warp& warp, const Instruction& instruction, Lanes lanes) {
  Request(warp, instruction, sizeof(T), Use::ATOMIC).for_threads(lanes, [&](int lane, u8* memory) {
    const T old = *(T*)memory;
    *(T*)memory = Update()(old, from_bits<T>(warp.operand(instruction, 2)[lane]));
    warp.operand(instruction, 1)[lane] = to_bits(old);
  });
}

template <class T>
void add_loads_and_stores(Operations& table, const std::string& type) {
  const std::pair<std::string, u64> spaces[] = {
      {"", 0}, {".global", GLOBAL_ONLY}, {".shared", SHARED_WINDOW}, {".local", LOCAL_WINDOW}};
  for (auto [vector, count] : {std::pair{"", 1}, {".v2", 2}, {".v4", 4}}) {
    const std::string shape = vector + type;
    for (const auto& [space, detail] : spaces) {
      table["ld" + space + shape] = {load<T>, 1 + count, Flow::PLAIN, detail};
      table["st" + space + shape] = {store<T>, 1 + count, Flow::PLAIN, detail};
    }
    table["ld.volatile.shared" + shape] = table["ld.shared" + shape];
    table["ld.param" + shape] = {load<T>, 1 + count, Flow::PLAIN, PARAM_WINDOW};
    // There are no caches here, so these hints change nothing.
    table["ld.global.nc" + shape] = table["ld.global.cg" + shape] = table["ld.global" + shape];
  }
}

template <class T>
void add_atomics(Operations& table, const std::string& type) {
  auto add = [&](const std::string& name, auto update) {
    table["atom.global" + name] = {atomic<T, decltype(update)>, 3, Flow::PLAIN, GLOBAL_ONLY};
    table["atom.shared" + name] = {atomic<T, decltype(update)>, 3, Flow::PLAIN, SHARED_WINDOW};
    table["atom" + name] = {atomic<T, decltype(update)>, 3};
  };
  add(".add" + type, [](T a, T b) -> T { return a + b; });
  add(".min" + type, [](T a, T b) { return std::min(a, b); });
  add(".max" + type, [](T a, T b) { return std::max(a, b); });
  add(".or.b" + type.substr(2), [](T a, T b) -> T { return a | b; });
  add(".exch.b" + type.substr(2), [](T, T b) { return b; });
}

inline void add_accesses(Operations& table) {
  for_types(
      [&](auto value, const char* type) { add_loads_and_stores<decltype(value)>(table, type); });
  add_loads_and_stores<u8>(table, ".b8"), add_loads_and_stores<u16>(table, ".b16");
  add_loads_and_stores<u32>(table, ".b32"), add_loads_and_stores<u64>(table, ".b64");
  add_atomics<u32>(table, ".u32"), add_atomics<int32_t>(table, ".s32");
  add_atomics<u64>(table, ".u64"), add_atomics<int64_t>(table, ".s64");
  table["cvta.global.u64"] = table["cvta.to.global.u64"] = table["mov.u64"];
  table["cvta.shared.u64"] = lanewise([](u64 address) { return address + SHARED_WINDOW; });
  table["cvta.local.u64"] = lanewise([](u64 address) { return address + LOCAL_WINDOW; });
  table["cvta.to.shared.u64"] = lanewise([](u64 address) { return address - SHARED_WINDOW; });
  table["cvta.to.local.u64"] = lanewise([](u64 address) { return address - LOCAL_WINDOW; });
}
