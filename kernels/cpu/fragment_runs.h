// How fragments wait to be shaded: as runs along a row, which point to the pieces that they lie in.
#pragma once

#include "../stages/merge.h"
#include "compress.h"
#include "lane_bits.h"

// Pieces of one draw, one in each lane.
struct KeptPieces {
  ShadedPiece pieces;
  const Draw* draw;
  int kind;
  Style style;  // like the kind, only if the draw is smooth

  // Each vector of it, through `change(vector)`.
  template <class Change>
  INLINE ShadedPiece rearranged(Change change) const {
    constexpr int FIELDS = sizeof(ShadedPiece) / sizeof(UInt);
    static_assert(FIELDS <= 32, "unrolled all the way, the fields that nobody reads are dropped");
    ShadedPiece result;
    _Pragma("GCC unroll 32") for (int k = 0; k < FIELDS; k++)((UInt*)&result)[k] =
        change(((const UInt*)&pieces)[k]);
    result.depth.is_float = pieces.depth.is_float;
    return result;
  }

  // One of them, in all lanes.
  INLINE ShadedPiece spread(unsigned lane) const {
    return rearranged([&](const UInt& field)
                          INLINE { return splat(load<unsigned>((const unsigned*)&field + lane)); });
  }
};

struct FragmentRun {
  unsigned short x, y;
  unsigned short piece;             // counted through the lanes of all that are kept
  unsigned short lanes;             // a bit for each that has a fragment
  unsigned short samples[SAMPLES];  // likewise, for each that covers a sample

  DEVICE FragmentRun of_one_sample(int x, int y, unsigned piece, unsigned lanes) {
    const unsigned long long words[2] = {unsigned(x | y << 16) | 1ull * (piece | lanes << 16) << 32,
                                         lanes};
    return load<FragmentRun>(words);
  }

  INLINE Int coverage(int count) const {
    Int bits = {};
    for (int k = 0; k < count; k++) bits |= (splat((int)samples[k]) >> lane_numbers() & 1) << k;
    return bits;
  }

  INLINE void set_samples(Int coverage, int count) {
    for (int k = 0; k < count; k++) samples[k] = lane_bits(has_sample(coverage, k));
  }

  INLINE Pixels pixels(const Pass& pass, const Draw& draw, const ShadedPiece& own) const {
    return {*draw.shading, pass.states[draw.state], own, x, y};
  }
};

// Runs of one draw, whose fragments lie side by side in a shader's registers.
struct Bunch {
  const Pass& pass;
  const KeptPieces* const kept;
  UInt* const registers;
  const Draw* draw = nullptr;
  int count = 0, run_count = 0;
  FragmentRun runs[BUNCH + 1];

  Bunch(const Pass& pass, const KeptPieces* kept, UInt* registers)
      : pass(pass), kept(kept), registers(registers) {}

  INLINE ShadedPiece piece_of(const FragmentRun& run) const {
    return kept[run.piece / LANES].spread(run.piece % LANES);
  }
};
