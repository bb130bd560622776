// The instructions that steer threads, or pass values between them.
#pragma once

#include "registers.h"

enum Shuffle { INDEX, UP, DOWN, BUTTERFLY };

// The operands are the result, whether the source was in range, the value, the lane or distance,
// the clamp and segment, and the mask.
template <Shuffle MODE>
void shuffle(Warp& warp, const Instruction& instruction, Lanes lanes) {
  u32 values[32];
  std::copy_n(warp.operand(instruction, 2), 32, values);
  for_lanes(lanes, [&](int lane) {
    const int argument = warp.operand(instruction, 3)[lane] & 31,
              control = warp.operand(instruction, 4)[lane];
    const int segment = control >> 8 & 31, limit = (lane & segment) | (control & 31 & ~segment);
    int source = MODE == UP          ? lane - argument
                 : MODE == DOWN      ? lane + argument
                 : MODE == BUTTERFLY ? lane ^ argument
                                     : (lane & segment) | (argument & ~segment);
    const bool in_range = MODE == UP ? source >= limit : source <= limit;
    if (!in_range) source = lane;
    if (!((warp.operand(instruction, 5)[lane] & lanes) >> source & 1)) {
      fault("wrong warp mask: lane %d reads lane %d, which takes no part", lane, source);
    }
    warp.operand(instruction, 0)[lane] = values[source];
    warp.operand(instruction, 1)[lane] = in_range;
  });
}

// Gives each thread `Summary()(members, those whose value agrees)`.
template <bool MATCH, class Summary>
void vote(Warp& warp, const Instruction& instruction, Lanes lanes) {
  u32 values[32];
  std::copy_n(warp.operand(instruction, 1), 32, values);
  Lanes agreeing = 0;
  for (int i = 0; i < 32; i++) agreeing |= (values[i] & 1) << i;
  for_lanes(lanes, [&](int lane) {
    if (MATCH) {
      agreeing = 0;
      for (int i = 0; i < 32; i++) agreeing |= Lanes(values[i] == values[lane]) << i;
    }
    const Lanes members = warp.operand(instruction, 2)[lane] & lanes;
    warp.operand(instruction, 0)[lane] = Summary()(members, members & agreeing);
  });
}

inline void add_collectives(Operations& table) {
  table["bra"] = table["bra.uni"] = {nullptr, 0, Flow::BRANCH};
  table["fallthrough"] = {nullptr, 0, Flow::FALLTHROUGH};
  table["ret"] = table["exit"] = {nullptr, 0, Flow::EXIT};
  table["bar.sync"] = {nullptr, 1, Flow::BARRIER};
  table["trap"] = {[](Warp&, const Instruction&, Lanes lanes) {
    if (lanes) fault("%s", "trap");
  }};
  auto sync_warp = [](Warp& warp, const Instruction&, Lanes lanes) {
    warp.launch->races.sync_warp(warp.first_thread, lanes);
  };
  table["bar.warp.sync"] = {sync_warp, 1, Flow::COLLECTIVE};

  table["shfl.sync.idx.b32"] = {shuffle<INDEX>, 6, Flow::COLLECTIVE};
  table["shfl.sync.up.b32"] = {shuffle<UP>, 6, Flow::COLLECTIVE};
  table["shfl.sync.down.b32"] = {shuffle<DOWN>, 6, Flow::COLLECTIVE};
  table["shfl.sync.bfly.b32"] = {shuffle<BUTTERFLY>, 6, Flow::COLLECTIVE};

  auto which = [](Lanes, Lanes agreeing) { return agreeing; };
  auto any = [](Lanes, Lanes agreeing) { return agreeing != 0; };
  auto all = [](Lanes members, Lanes agreeing) { return agreeing == members; };
  table["vote.sync.ballot.b32"] = {vote<false, decltype(which)>, 3, Flow::COLLECTIVE};
  table["vote.sync.any.pred"] = {vote<false, decltype(any)>, 3, Flow::COLLECTIVE};
  table["vote.sync.all.pred"] = {vote<false, decltype(all)>, 3, Flow::COLLECTIVE};
  table["match.any.sync.b32"] = {vote<true, decltype(which)>, 3, Flow::COLLECTIVE};
}
