// Lays some of a queue's draws out for the kernels. These natives take a Queue in place of a core,
// and a RunLayout.
#pragma once

#include "recorder.h"

static DrawSize size_of(const QueuedDraw& draw) {
  const Shading& own = draw.shading;
  return {*draw.plan, own.vertex_count, own.primitive_count, own.instance_count};
}

// Returns the count of the programs if it is not among them. `guess` is tried first.
static long long find_program(const RunLayout& run, long long shaders, long long guess) {
  if (guess < run.program_count && run.programs[guess].shaders == shaders) return guess;
  long long number = 0;
  while (number < run.program_count && run.programs[number].shaders != shaders) number++;
  return number;
}

// Finds the programs, their vertices, and the bytes of all records.
EXPORT Outcome measure_run(const Queue& queue, const Call& call) {
  RunLayout& run = *(RunLayout*)call[0].whole;
  __atomic_thread_fence(__ATOMIC_ACQUIRE);
  for (long long k = run.span[0], number = 0; k < run.span[1]; k++) {
    const QueuedDraw& draw = queue.draws[k];
    number = find_program(run, draw.plan->shaders, number);
    if (number == run.program_count) run.programs[run.program_count++] = {draw.plan->shaders};
    run.programs[number].vertices += 1ll * draw.shading.instance_count * draw.shading.vertex_count;
    const DrawSize size = size_of(draw);
    run.record_bytes += size.record_bytes[0] + size.record_bytes[1];
  }
  return DONE;
}

static long long bunches_of(long long invocations) { return (invocations + BUNCH - 1) / BUNCH; }

// Writes a Shading and a Draw for each, a State where that changes, and the groups. Returns how
// many bytes of the tables it has used.
EXPORT Outcome link_run(const Queue& queue, const Call& call) {
  RunLayout& run = *(RunLayout*)call[0].whole;
  const long long count = run.span[1] - run.span[0];
  Shading* const shadings = (Shading*)run.tables;
  Draw* const draws = (Draw*)(shadings + count);
  State* const states = (State*)(draws + count);
  RunGroup next = {};
  unsigned* records = run.records;
  long long state_count = 0;
  for (long long k = 0; k < count; k++) {
    const QueuedDraw* const own = queue.draws + run.span[0] + k;
    const Plan& plan = *own->plan;
    const DrawSize size = size_of(*own);
    const long long kernel = run.programs[next.program].kernel;
    next.program = find_program(run, plan.shaders, next.program);
    if (!k || run.programs[next.program].kernel != kernel) run.groups[run.group_count++] = next;

    Shading& shading = shadings[k] = own->shading;
    shading.routines = run.programs[next.program].routines;
    shading.targets =
        (const Targets*)((long long)run.targets + !plan.writes_color * sizeof(Targets));
    shading.records[0] = records;
    shading.records[1] = size.record_bytes[1] ? records + size.record_bytes[0] / 4 : records;
    shading.first_bunch[0] = next.bunches[0], shading.first_bunch[1] = next.bunches[1];
    records += (size.record_bytes[0] + size.record_bytes[1]) / 4;
    next.bunches[0] += bunches_of(1ll * shading.instance_count * shading.vertex_count);
    if (size.record_bytes[1])
      next.bunches[1] += bunches_of(1ll * shading.instance_count * shading.primitive_count);

    if (!k || own[-1].plan != &plan ||
        __builtin_memcmp(own[-1].scissor, own->scissor, sizeof own->scissor)) {
      states[state_count] = plan.state;
      __builtin_memcpy(states[state_count++].scissor, own->scissor, sizeof own->scissor);
    }

    Draw& draw = draws[k] = {};
    draw.shading = (const Shading*)run.twin + k, draw.state = state_count - 1;
    draw.kind = plan.kind, draw.first_provokes = plan.first_provokes;
    draw.primitive_count = size.primitives, draw.instance_count = draw.view_count = 1;
    draw.packets = draw.rank_stride = (size.primitives + PACKET - 1) / PACKET;
    draw.first_packet = draw.first_rank = next.packet, next.packet += draw.packets;
  }
  run.groups[run.group_count] = next;
  return (unsigned char*)(states + state_count) - run.tables;
}
