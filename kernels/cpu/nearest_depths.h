// Spares the ordered path the shading of hidden pixels.
//
// Before a tile is drawn, the large primitives of the pass's `hiding` range draw their depths
// alone. A fragment of that range that lies behind those would only be drawn over.
#pragma once

#include "spans.h"

class NearestDepths {
 public:
  void find(const Pass& pass, const Tile& tile) {
    if (pass.hiding[0] == pass.hiding[1]) return;
    int credit = FIRST_CREDIT;
    auto draw = [&](const Located& at, Int primitive, Mask active) {
      if (credit < 0) return;
      Prepared prepared;
      prepare(at.source, tile, primitive, active, 0, false, prepared);
      const Box& box = prepared.shape.box;
      const Int area = (box.right - box.left + 1) * (box.top - box.bottom + 1);
      const unsigned large = lane_bits(~is_empty(box) & (area >= LEAST_AREA));
      credit += large ? 1 : -1;
      for (unsigned bits = large; bits; bits &= bits - 1) paint(tile, prepared, lowest_bit(bits));
    };
    for_primitives(pass, tile, false, draw, pass.hiding[0], pass.hiding[1]);
  }

  // Itself, if it may hide some of a copy's fragments.
  const NearestDepths* limit_of(const Pass& pass, const Located& at) const {
    return is_painted && at.first_packet - pass.hiding[0] < pass.hiding[1] - pass.hiding[0]
               ? this
               : nullptr;
  }

  INLINE Mask admits(const Run& run, Int depth) const {
    return depth <= load<Int>(&depths[run.row % TILE_HEIGHT][(unsigned)run.column[0] % TILE_WIDTH]);
  }

 private:
  // Each vector of small primitives costs one credit. A tile of nothing else soon stops looking.
  static constexpr int FIRST_CREDIT = 16, LEAST_AREA = 128;

  void paint(const Tile& tile, const Prepared& prepared, int i) {
    if (!is_painted) __builtin_memset(depths, 0x7F, sizeof depths);
    is_painted = true;
    const Depth depth = pick(prepared.depth, i);
    for_runs(Target(), tile, prepared, i, [&](const Run& run) INLINE {
      int* const place = &depths[run.row % TILE_HEIGHT][(unsigned)run.column[0] % TILE_WIDTH];
      const Int old = load<Int>(place);
      store(place, choose(run.covered, lesser(old, depth_at(depth, run.x, run.y)), old));
    });
  }

  bool is_painted = false;
  int depths[TILE_HEIGHT][TILE_WIDTH];
};
