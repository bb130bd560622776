// Turns a batch into the tables that the device gets. These natives take a Batch in place of a
// core, and a Settling.
#pragma once

#include "batch.h"

constexpr long long TABLE_ALIGNMENT = 64;

static inline long long aligned(long long bytes) {
  return (bytes + TABLE_ALIGNMENT - 1) / TABLE_ALIGNMENT * TABLE_ALIGNMENT;
}

// Of a region that goes to the device. An array that no state reads stays behind.
static long long bytes_of(const Batch& batch, const Settling& job, int region) {
  constexpr int NEEDS[] = {0,
                           -1,
                           -1,
                           NEEDS_NORMALS,
                           NEEDS_TEXCOORDS,
                           NEEDS_LIGHTS,
                           NEEDS_EXTRAS,
                           NEEDS_STIPPLES,
                           -1,
                           NEEDS_LIGHTS,
                           -1};
  const long long rows = job.rows[region < ROWS ? POSITIONS : region];
  return NEEDS[region] < 0 || NEEDS[region] & job.needs ? rows * batch.regions[region].row_bytes
                                                        : 0;
}

// Notes how far the batch has come. Returns the bytes of the tables; or 0, if nothing is new.
EXPORT Outcome measure_batch(const Batch& batch, const Call& call) {
  Settling& job = record_in<Settling>(call[0]);
  const long long count = __atomic_load_n(&batch.regions[DRAWS].used, __ATOMIC_ACQUIRE);
  if (!count) return 0;
  const Draw* const draws = rows_of<Draw>(batch, DRAWS);
  job.end[0] = count - 1;
  job.end[1] = __atomic_load_n(&draws[count - 1].primitive_count, __ATOMIC_ACQUIRE);
  if (job.first[0] == job.end[0] && job.first[1] == job.end[1]) return 0;
  if (job.first[1] == draws[job.first[0]].primitive_count && job.first[0] < job.end[0])
    job.first[0]++, job.first[1] = 0;
  for (int region = REGIONS; region--;)
    job.rows[region] = __atomic_load_n(&batch.regions[region].used, __ATOMIC_ACQUIRE);
  job.rows[DRAWS] = count - job.first[0], job.needs = batch.needs;
  long long bytes = aligned(job.rows[DRAWS] * sizeof(Draw)) + aligned(sizeof(Effects)) +
                    aligned(job.rows[STATE_USES] * job.samples * sizeof(State));
  for (int region = 0; job.copies && region <= ARENA; region++)
    bytes += aligned(bytes_of(batch, job, region));
  return bytes;
}

// All the states for one sample come before those for the next. Returns the bytes that it has used.
EXPORT Outcome settle_batch(const Batch& batch, const Call& call) {
  Settling& job = record_in<Settling>(call[0]);
  const long long count = job.rows[DRAWS], uses = job.rows[STATE_USES];
  Draw* const draws = (Draw*)job.tables;
  State* const states = (State*)(job.tables + aligned(count * sizeof(Draw)));
  long long used =
      (unsigned char*)states - job.tables + aligned(uses * job.samples * sizeof(State));
  auto append = [&](const void* first, long long bytes) {
    __builtin_memcpy(job.tables + used, first, bytes), used += aligned(bytes);
    return (long long)job.twin + used - aligned(bytes);
  };
  const long long blank = job.needs & NEEDS_EFFECTS ? append(job.no_effects, sizeof(Effects)) : 0;
  long long bases[ARENA + 1] = {};
  for (int region = POSITIONS; region <= ARENA; region++)
    if (const long long bytes = bytes_of(batch, job, region))
      bases[region] = job.copies ? append(batch.regions[region].first, bytes)
                                 : (long long)batch.regions[region].first;
  auto settle = [&](long long& address) {
    const long long region = (address + (1ll << (REGION_SHIFT - 1))) >> REGION_SHIFT;
    if (region) address = bases[region] ? bases[region] + address - (region << REGION_SHIFT) : 0;
  };

  for (long long k = 0; k < uses * job.samples; k++) {
    const StateUse& use = rows_of<StateUse>(batch, STATE_USES)[k % uses];
    const long long sample = k / uses < use.record->sample_count ? k / uses : 0;
    long long& effects =
        (long long&)(states[k] = rows_of<State>(batch, STATES)[use.first + sample]).effects;
    effects ? settle(effects) : void(effects = blank);
  }
  job.packets = 0;
  for (long long k = 0; k < count; k++) {
    Draw& draw = draws[k] = rows_of<Draw>(batch, DRAWS)[job.first[0] + k];
    const long long passed = k ? 0 : job.first[1];
    if (k == count - 1) draw.primitive_count = job.end[1];
    draw.primitive_count -= passed,
        draw.indices = moved_by(draw.indices, passed * draw.index_width);
    if (draw.positions == address_in<float>(POSITIONS)) draw.vertex_count = job.rows[POSITIONS];
    for (auto* address = (long long*)&draw; address <= (long long*)&draw.matrices; address++)
      settle(*address);
    draw.rank_stride = draw.packets = (draw.primitive_count + PACKET - 1ll) / PACKET;
    draw.first_rank = draw.first_packet = job.packets;
    job.packets += 1ll * draw.packets * draw.instance_count;
  }
  return used;
}
