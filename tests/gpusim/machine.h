// Runs a launch: block after block, with each warp's threads in step as far as their branches
// allow.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <random>

#include "memory.h"

struct Counts {
  u64 launches, blocks;
  u64 instructions;         // issued to warps
  u64 thread_instructions;  // the threads that were active in them
  u64 sectors;              // of 32 bytes of global memory, distinct within each block
  u64 atomics;              // by threads, on global memory
  u64 busiest_block;        // the instructions of the longest block of each launch
};

struct alignas(64) Row {
  u64 lane[32];
};

// The first rows of the register file, as assemble.py numbers them.
enum { THREAD_ROWS = 0, BLOCK_SIZE_ROWS = 3, BLOCK_ROWS = 6, GRID_SIZE_ROWS = 9, LANE_ROW = 12 };

// The sectors that a block has touched. A cache absorbs the repeats.
class Sectors {
 public:
  void add(u64 sector) {
    u64& seen = recent[sector % recent.size()];
    if (seen != sector) all.push_back(seen = sector);
  }

  u64 count_and_clear() {
    std::sort(all.begin(), all.end());
    const u64 count = std::unique(all.begin(), all.end()) - all.begin();
    for (u64 i = 0; i < count; i++) recent[all[i] % recent.size()] = 0;
    all.clear();
    return count;
  }

 private:
  std::array<u64, 4093> recent = {};
  std::vector<u64> all;
};

struct Launch {
  const Kernel& kernel;
  std::array<u32, 3> grid, block;
  std::vector<u8> parameters;
  const Heap& heap;
  int device;
  Counts& counts;
  std::mt19937* shuffle;  // null runs everything in order
  std::vector<u8> shared = {};
  RaceDetector races = {};
  Allocation recent = {};
  Sectors sectors = {};
};

// Threads of a warp that are at the same instruction.
struct Path {
  u32 pc;
  Lanes lanes;
  bool waiting = false;
};

struct Warp {
  Launch* launch;
  int first_thread;
  std::vector<Row> registers;
  std::vector<u8> local;
  std::vector<Path> paths;  // by rising pc
  Lanes alive;

  u64* operand(const Instruction& instruction, int i) {
    return registers[instruction.rows[i]].lane;
  }

  void add_path(u32 pc, Lanes lanes) {
    if (!lanes) return;
    auto place =
        std::find_if(paths.begin(), paths.end(), [&](Path& path) { return path.pc >= pc; });
    if (place != paths.end() && place->pc == pc) {
      *place = {pc, place->lanes | lanes};
    } else {
      paths.insert(place, {pc, lanes});
    }
  }

  Lanes guarded(const Instruction& instruction, Lanes lanes) const {
    if (instruction.guard < 0) return lanes;
    Lanes set = 0;
    for (int i = 0; i < 32; i++) set |= Lanes(registers[instruction.guard].lane[i] & 1) << i;
    return lanes & (instruction.negated ? ~set : set);
  }

  // Whether every thread that a collective's masks name has come. The mask is its last operand.
  bool all_present(const Instruction& instruction, Lanes lanes) {
    const u64* masks = operand(instruction, instruction.operation.operands - 1);
    Lanes awaited = 0;
    for (Lanes rest = lanes; rest;) {
      const int first = __builtin_ctz(rest);
      const Lanes mask = masks[first];
      if (!(mask >> first & 1))
        fault("wrong warp mask: %08x leaves out lane %d itself", mask, first);
      for (int i = 0; i < 32; i++) {
        if ((mask & lanes) >> i & 1 && (Lanes)masks[i] != mask) {
          fault("wrong warp mask: lanes %d and %d name different masks", first, i);
        }
      }
      awaited |= mask, rest &= ~mask;
    }
    return !(awaited & alive & ~lanes);
  }

  // Runs the hindmost path that can run until it branches, waits or catches up with another.
  bool step() {
    auto chosen =
        std::find_if(paths.begin(), paths.end(), [](Path& path) { return !path.waiting; });
    if (chosen == paths.end()) return false;
    u32 pc = chosen->pc;
    const Lanes lanes = chosen->lanes;
    chosen = paths.erase(chosen);
    const u32 stop = chosen == paths.end() ? ~0u : chosen->pc;
    for (; pc < stop; pc++) {
      const Instruction& instruction = launch->kernel.code.at(pc);
      const Flow flow = instruction.operation.flow;
      const Lanes active = guarded(instruction, lanes);
      if (flow == Flow::BARRIER && active != lanes) fault("%s", "a predicated barrier is unknown");
      if (flow == Flow::BARRIER ||
          (flow == Flow::COLLECTIVE && !all_present(instruction, active))) {
        add_path(pc, lanes);
        for (Path& path : paths) path.waiting |= path.pc == pc;
        return true;
      }
      if (flow != Flow::FALLTHROUGH) count(lanes);
      if (flow == Flow::PLAIN || flow == Flow::COLLECTIVE) {
        instruction.operation.run(*this, instruction, active);
        continue;
      }
      add_path(pc + 1, lanes & ~active);
      if (flow == Flow::EXIT) {
        alive &= ~active;
        for (Path& path : paths) path.waiting = false;  // they may have waited for these threads
      } else {
        add_path(instruction.number, active);
      }
      return true;
    }
    add_path(pc, lanes);
    return true;
  }

  void count(Lanes lanes) {
    launch->counts.instructions++;
    launch->counts.thread_instructions += __builtin_popcount(lanes);
  }
};

// Once nothing can run, every living thread must be at one and the same barrier.
inline bool pass_barrier(Launch& launch, std::vector<Warp>& warps) {
  const Path* first = nullptr;
  for (Warp& warp : warps) {
    for (const Path& path : warp.paths) {
      const Instruction& instruction = launch.kernel.code[path.pc];
      if (instruction.operation.flow != Flow::BARRIER) {
        fault("wrong warp mask: lanes %08x wait at %s for lanes that never come", path.lanes,
              instruction.name);
      }
      if (first && first->pc != path.pc) fault("%s", "threads wait at different barriers");
      first = &path;
    }
  }
  for (Warp& warp : warps) {
    for (Path& path : warp.paths) warp.count(path.lanes), path = {path.pc + 1, path.lanes};
  }
  launch.races.sync_block();
  return first != nullptr;
}

inline void set_coordinates(Warp& warp, int first_row, int lane, u64 number,
                            std::array<u32, 3> size) {
  for (int axis = 0; axis < 3; number /= size[axis++]) {
    warp.registers[first_row + axis].lane[lane] = number % size[axis];
  }
}

inline Warp make_warp(Launch& launch, int first_thread) {
  Row poisoned;
  memset(&poisoned, POISON, sizeof poisoned);
  Warp warp = {&launch,
               first_thread,
               std::vector<Row>(launch.kernel.rows, poisoned),
               std::vector<u8>(32 * launch.kernel.local_size, POISON),
               {},
               0};
  for (int lane = 0; lane < 32; lane++) {
    for (auto [row, value] : launch.kernel.constants) warp.registers[row].lane[lane] = value;
    set_coordinates(warp, THREAD_ROWS, lane, first_thread + lane, launch.block);
    for (int axis = 0; axis < 3; axis++) {
      warp.registers[BLOCK_SIZE_ROWS + axis].lane[lane] = launch.block[axis];
      warp.registers[GRID_SIZE_ROWS + axis].lane[lane] = launch.grid[axis];
    }
    warp.registers[LANE_ROW].lane[lane] = lane;
  }
  return warp;
}

inline void run_block(Launch& launch, std::vector<Warp>& warps, u32 threads, u64 number) {
  launch.shared.assign(launch.kernel.shared_size, POISON);
  launch.races.start_block(launch.kernel.shared_size, threads);
  for (Warp& warp : warps) {
    set_coordinates(warp, BLOCK_ROWS, 0, number, launch.grid);
    for (int axis = 0; axis < 3; axis++) {
      u64* row = warp.registers[BLOCK_ROWS + axis].lane;
      std::fill(row + 1, row + 32, row[0]);
    }
    warp.alive = ~0u >> (32 - std::min(32u, threads - warp.first_thread));
    warp.paths = {{0, warp.alive}};
  }
  std::vector<Warp*> running;
  do {
    for (Warp& warp : warps) running.insert(running.begin(), &warp);
    while (!running.empty()) {
      if (launch.shuffle) std::swap(running[(*launch.shuffle)() % running.size()], running.back());
      int steps = launch.shuffle ? 1 + (*launch.shuffle)() % 32 : 1 << 30;
      while (steps && running.back()->step()) steps--;
      if (steps) running.pop_back();
    }
  } while (pass_barrier(launch, warps));
}

inline void run(Launch& launch) {
  const u32 threads = launch.block[0] * launch.block[1] * launch.block[2];
  std::vector<Warp> warps;
  for (u32 first = 0; first < threads; first += 32) warps.push_back(make_warp(launch, first));
  std::vector<u64> order((u64)launch.grid[0] * launch.grid[1] * launch.grid[2]);
  std::iota(order.begin(), order.end(), 0);
  if (launch.shuffle) std::shuffle(order.begin(), order.end(), *launch.shuffle);
  u64 busiest = 0;
  for (u64 number : order) {
    const u64 before = launch.counts.instructions;
    try {
      run_block(launch, warps, threads, number);
    } catch (const std::exception& error) {
      fault("%s, block %llu: %s", launch.kernel.name.c_str(), (unsigned long long)number,
            error.what());
    }
    launch.counts.sectors += launch.sectors.count_and_clear();
    busiest = std::max(busiest, launch.counts.instructions - before);
  }
  launch.counts.launches++;
  launch.counts.blocks += order.size();
  launch.counts.busiest_block += busiest;
}
