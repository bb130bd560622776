// Finds the state that the fixed functions draw with, and gives it a number in the batch.
#pragma once

#include "shading.h"

// Returns the address of a record, or what Python has put in its place.
static Outcome look_up_state(Core& core, Key purpose) {
  const Key* const digests = core.digests;
  const Key traits = is_flat(matrix_of(core, 0)) << 2 | core.batch->is_inspected << 1 |
                     !core.values[core.schema->current_program];
  Key key = digests[GENERAL] + digests[DYNAMIC] + digests[UNITS] + scramble(purpose << 3 | traits);
  for (core.fault_place = 0;; core.fault_place++) {
    const Outcome found = (Outcome)look_up(core.states, key >> 1);
    if (!found) return core.wanted_key = key >> 1, core.fault = purpose, NO_STATE;
    if (found < BY_GROUP || found >= LOWEST_ADDRESS) return found;
    key = combine(key, digests[found - BY_GROUP]);
  }
}

// (purpose), for Python.
NATIVE(find_state) { return look_up_state(core, call[0].whole); }

// Numbers a record with all that it takes from the context.
class StateTaker {
 public:
  StateTaker(Core& core, const StateRecord& record, bool has_extras)
      : core(core), batch(*core.batch), record(record) {
    takes = record.takes & ~(has_extras ? TAKES_EXTRAS : 0);
    if (takes & TAKES_LIGHTS) shading += core.digests[LIGHTS];
    if (takes & TAKES_EXTRAS) shading += digest_of(batch.extras, sizeof batch.extras);
    if (record.coordinate_count) shading += core.digests[COORDINATES];
    if (takes & TAKES_DEPTH) depth = core.values[core.schema->current_raster_position + 2];
  }

  Outcome number() {
    const bool is_cut = takes & TAKES_SCISSOR && core.values[core.schema->scissor_test];
    const Key varying = shading + bits_of(depth) + (is_cut ? core.digests[SCISSOR] + 1 : 0);
    return remembered(batch, combine(Key(&record), varying), [&]() -> Outcome {
      const long long count = 2 * most(record.sample_count, 1);
      if (!has_room(core, STATE_USES, 2) || !has_room(core, STATES, count) ||
          !has_room(core, ARENA, count * arena_rows(sizeof(Effects))))
        return NO_ROOM;
      const long long first = add(record);
      if (record.back) add(*(const StateRecord*)record.back);
      return batch.needs |= record.needs, first;
    });
  }

 private:
  long long add(const StateRecord& side) {
    next_row<StateUse>(batch, STATE_USES) = {&side, batch.regions[STATES].used};
    for (int k = 0; k < most(side.sample_count, 1); k++) {
      const StateRecord& own = side.samples ? *((const StateRecord* const*)side.samples)[k] : side;
      State& state = next_row<State>(batch, STATES) = own.state;
      if (takes & TAKES_SCISSOR) cut_to_scissor(core, own.state.scissor, state.scissor);
      if (takes & TAKES_DEPTH)
        state.offset[2] = own.depth_steps ? __builtin_rint(own.depth_steps * depth) : depth;
      state.effects = own.effects ? add_effects(*own.effects) : nullptr;
      publish(batch, STATES);
    }
    return publish(batch, STATE_USES);
  }

  const Effects* add_effects(const Effects& given) {
    return (const Effects*)remembered(batch, combine(Key(&given), shading), [&] {
      const Effects* address;
      Effects& effects = *take(batch, 1, address) = given;
      if (takes & TAKES_LIGHTS) put_lights(core, effects.lighting);
      if (takes & TAKES_EXTRAS)
        copy_numbers(effects.opengl_shading.extras, batch.extras, EXTRA_FLOATS);
      return put_coordinates(core, record, effects), (long long)address;
    });
  }

  Core& core;
  Batch& batch;
  const StateRecord& record;
  int takes;
  Key shading = 0;
  double depth = 0;
};

// What a draw is made with. A capture knows no state, and numbers a draw by its purpose.
struct Drawn {
  const StateRecord* record = nullptr;  // or null, if nothing is to be drawn
  int state = -1;

  Outcome find_record(Core& core, Key purpose) {
    static constexpr StateRecord CAPTURED = {.needs = NEEDS_EDGES};
    if (core.is_capture) return record = &CAPTURED, state = purpose, DONE;
    const Outcome found = look_up_state(core, purpose);
    if (found < LOWEST_ADDRESS) return found < 0 ? found : found == NOT_DRAWN ? DONE : DECLINED;
    return record = (const StateRecord*)found, DONE;
  }

  // `has_extras` says whether the vertices bring their own.
  Outcome take_state(Core& core, bool has_extras) {
    if (!record || core.is_capture) return DONE;
    const Outcome number = StateTaker(core, *record, has_extras).number();
    return number < 0 ? number : (state = number, DONE);
  }

  // Both steps, for a call that may wait for the batch to be drawn.
  Outcome find(Core& core, Key purpose, bool has_extras, long long packets = 0) {
    if (const Outcome outcome = find_record(core, purpose)) return outcome;
    return record && must_run(core, packets) ? BATCH_IS_FULL : take_state(core, has_extras);
  }
};
