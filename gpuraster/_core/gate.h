// The one way in from both doors. A call goes into the open list, to its native, or to both.
#pragma once

#include "blocks.h"
#include "tapes.h"

static_assert(__builtin_offsetof(Core, block) == 0, "the C library reads it there");

__attribute__((noinline)) static Outcome record_call(Core& core, const Call& call) {
  Lists& lists = *core.lists;
  const bool executes = lists.recording & EXECUTES;
  // A vertex of the wrong length is an error at once, and other mistakes when the list is called.
  if (double v[4];
      call.entry.native == (void*)send_vertex && !read_vector(call, v, *call.entry.options))
    return DECLINED;
  const bool is_taped = call.entry.flags & IS_TAPED &&
                        !((executes || lists.remade) && call.entry.native == (void*)call_list);
  const long long size = is_taped ? write_call(lists, call) : 0;
  const Outcome outcome = !size ? DECLINED : executes ? carry_out(core, call) : DONE;
  if (outcome >= 0) lists.recorded_size += size;
  return outcome;
}

__attribute__((noinline)) static Outcome draw_list(Core& core, const Call& call) {
  Lists& lists = *core.lists;
  if (const Outcome outcome = carry_out(core, call)) return outcome;
  const long long base = lists.frame_count - 1;
  if (!play(core, base)) return DONE;
  return lists.base = base, lists.suspended = call[0].whole + 1, SUSPENDED;
}

EXPORT __attribute__((flatten)) Outcome enter_core(Core& core, const Call& call) {
  if (core.lists->recording && !(call.entry.flags & IS_IMMEDIATE)) return record_call(core, call);
  return call.entry.native == (void*)call_list ? draw_list(core, call) : carry_out(core, call);
}
