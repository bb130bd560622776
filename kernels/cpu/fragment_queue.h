// Holds a tile's fragments until they are shaded, in full bunches whatever the primitives' sizes.
//
// Opaque ones have made their z-test when they come. By the time that they are shaded, most of
// those that will ever be hidden are, and they are dropped.
#pragma once

#include "bunch_inputs.h"
#include "bunch_outputs.h"
#include "interrupt.h"
#include "threads.h"

static void execute(const Invocations& run, int stage);

// Pieces, and where the queue has them.
struct QueuedPieces {
  ShadedPiece pieces;
  Style style;
  int kind;
  unsigned serial;  // counts all that it has ever kept, from 1
};

class FragmentQueue {
 public:
  static constexpr int MOST_RUNS = 8192;

  FragmentQueue(const Pass& pass, const Worker& worker)
      : worker(worker), bunch(pass, kept, worker.registers) {}

  // What is queued must all be opaque, or all be tested early, or all be one draw's.
  void begin_draw(const Draw& next) {
    auto kind = [](const Draw& own) {
      return own.shading->merging->tests_late ? (long long)&own : own.shading->merging->is_opaque;
    };
    if (draw && kind(*draw) != kind(next)) flush();
    draw = &next;
  }

  // Makes room for so many runs in some pieces. Returns the number that the first of those has.
  INLINE unsigned prepare(QueuedPieces& own, int runs) {
    if (run_count + runs > MOST_RUNS || (own.serial <= flushed && kept_count == MOST_KEPT)) flush();
    return (own.serial > flushed ? own.serial - flushed - 1 : kept_count) * LANES;
  }

  INLINE FragmentRun* end() { return runs + run_count; }

  // Takes the runs that have been written at its end. `hides` is whether they may hide others.
  INLINE void extend(QueuedPieces& own, const FragmentRun* new_end, bool hides) {
    if (new_end == end()) return;
    if (own.serial <= flushed) {
      KeptPieces& copy = kept[kept_count];
      copy.pieces = own.pieces, copy.draw = draw;
      if (bunch.pass.states[draw->state].effects->smooth)
        copy.style = own.style, copy.kind = own.kind;
      own.serial = flushed + ++kept_count;
    }
    run_count = new_end - runs, has_hidden |= hides;
  }

  __attribute__((noinline)) void flush() {
    for (const FragmentRun* run = runs; run < end() && !is_interrupted(bunch.pass);) {
      const KeptPieces& own = kept[run->piece / LANES];
      if (bunch.draw != own.draw) shade();
      bunch.draw = own.draw;
      const Shading& shading = *own.draw->shading;
      const bool sifts =
          has_hidden && shading.merging->is_opaque && shading.targets->depth.sample_count;
      const bool is_single = shading.targets->samples == 1 && shading.targets->layers == 1 &&
                             distinct_samples(bunch.pass.states[own.draw->state]) == 1;
      run = !sifts      ? take_all(own, run)
            : is_single ? take_showing(own, run)
                        : take_showing_samples(own, run);
    }
    shade();
    inputs.forget_pieces();
    flushed += kept_count, run_count = kept_count = 0, has_hidden = false;
  }

 private:
  static constexpr int MOST_KEPT = 4096 / LANES;

  // Puts into bunches the runs from `run` on that lie in `own`, and returns the one after them.
  // `sift(copy, run)` strikes what is hidden from the copy, and returns the lanes that are left.
  template <class Sift>
  INLINE const FragmentRun* take(const KeptPieces& own, const FragmentRun* run, Sift sift) {
    const FragmentRun* const last = end();
    const unsigned first_piece = (&own - kept) * LANES;
    int first = bunch.count, count = first, taken = bunch.run_count;
    auto interpolate = [&]() INLINE {
      bunch.count = count, bunch.run_count = taken;
      if (first < count) inputs.fill(bunch, own, first);
    };
    for (; run < last && run->piece - first_piece < LANES; run++) {
      const unsigned lanes = sift(bunch.runs[taken] = *run, *run);
      if (count + __builtin_popcount(lanes) > BUNCH) {
        interpolate(), shade();
        bunch.runs[0] = bunch.runs[taken], first = count = taken = 0;
      }
      inputs.add(count, *run, lanes);
      count += __builtin_popcount(lanes), taken += lanes != 0;
    }
    interpolate();
    return run;
  }

  __attribute__((noinline)) const FragmentRun* take_all(const KeptPieces& own,
                                                        const FragmentRun* first) {
    return take(own, first, [](FragmentRun&, const FragmentRun& run) INLINE { return run.lanes; });
  }

  __attribute__((noinline)) const FragmentRun* take_showing(const KeptPieces& own,
                                                            const FragmentRun* first) {
    const PixelPlane& plane = own.draw->shading->targets->depth;
    const unsigned* const depths = plane.samples[0];
    const long long row_step = plane.row_step;
    return take(own, first, [&](FragmentRun& copy, const FragmentRun& run) INLINE {
      const ShadedPiece piece = own.spread(run.piece % LANES);
      const Int z =
          depth_at(piece.depth, to_float(run.x + lane_numbers()) - piece.x, (float)run.y - piece.y);
      const Int stored = (Int)load_where(depths + run.y * row_step + run.x, run.lanes);
      return copy.samples[0] = copy.lanes = equal_among(run.lanes, z, stored);
    });
  }

  __attribute__((noinline)) const FragmentRun* take_showing_samples(const KeptPieces& own,
                                                                    const FragmentRun* first) {
    const int samples = own.draw->shading->targets->samples;
    return take(own, first, [&](FragmentRun& copy, const FragmentRun& run) INLINE {
      const ShadedPiece piece = own.spread(run.piece % LANES);
      const Int coverage =
          still_showing(run.pixels(bunch.pass, *own.draw, piece), run.coverage(samples));
      copy.set_samples(coverage, samples);
      return copy.lanes = lane_bits(coverage != 0);
    });
  }

  __attribute__((noinline)) void shade() {
    if (!bunch.count) return;
    execute({bunch.draw->shading, worker, (int)divide_up(bunch.count, LANES)}, FRAGMENT_STAGE);
    merge_bunch(bunch);
    bunch.count = bunch.run_count = 0;
  }

  const Draw* draw = nullptr;
  int run_count = 0;
  unsigned kept_count = 0, flushed = 0;  // vectors of pieces
  bool has_hidden = false;
  Worker worker;
  Bunch bunch;
  BunchInputs inputs;
  KeptPieces kept[MOST_KEPT];
  FragmentRun runs[MOST_RUNS + 1];
};
