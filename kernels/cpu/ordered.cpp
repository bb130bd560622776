// The ordered path: each tile draws its primitives one after another into the bitplanes.
#define ORDERED_PATH
#include "lanes.h"

#include "bin.h"
#include "fill_effects.h"

// Every primitive waits for its tile.
struct NoShortcut {
  explicit NoShortcut(const Pass&) {}

  template <int KIND>
  Mask draw(const Located&, Int, const Projected&, const Box&, Mask active) {
    return active;
  }

  template <int KIND>
  void finish(const Located&) {}
};

static void draw_tile(const Pass& pass, const Tile& tile) {
  NearestDepths nearest;
  if (HAS_EFFECTS) nearest.find(pass, tile);
  for_primitives(pass, tile, true, [&](const Located& at, Int primitive, Mask active) {
    const State& state = *at.source.state;
    const Fill* const fills = !HAS_EFFECTS || is_plain(*state.effects) ? fills_for(state) : nullptr;
    auto draw = [&](const Prepared& prepared, int i) INLINE {
      if (!HAS_EFFECTS || fills) {
        fills[shadings_of(state, prepared.surface)[i]](pass.target, tile, state, prepared, i);
      } else {
        fill_effects(pass.target, tile, state, prepared, i, nearest.limit_of(pass, at));
      }
    };
    constexpr int SHARED_PIECES = 3;
    Prepared first, early[SHARED_PIECES - 1], later;
    int prepared_early = 0;
    prepare(at.source, tile, primitive, active, 0, true, first);
    const unsigned shown = lane_bits(~is_empty(first.shape.box));
    for (unsigned bits = shown | lane_bits(first.count > 1); bits; bits &= bits - 1) {
      const int i = lowest_bit(bits);
      if (shown >> i & 1) draw(first, i);
      for (int number = 1; number < first.count[i]; number++) {
        // An outline has three pieces, which are set up for all lanes at once.
        const bool shared = number < SHARED_PIECES && first.kind != (int)at.source.draw->kind;
        Prepared& piece = shared ? early[number - 1] : later;
        if (!shared || number > prepared_early)
          prepare(at.source, tile, primitive, shared ? active : lane_numbers() == i, number, true,
                  piece);
        if (shared) prepared_early = greater(prepared_early, number);
        if (!is_empty(piece.shape.box)[i]) draw(piece, i);
      }
    }
  });
}

EXPORT void ordered_bin(const Pass* pass, int threads) { bin<NoShortcut>(*pass, threads); }

EXPORT void ordered_tiles(const Pass* pass, int threads) {
  for_tiles(pass->target, threads, [&](const Tile& tile) { draw_tile(*pass, tile); });
}
