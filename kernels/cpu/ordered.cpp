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

// The common states have a loop of their own. GENERAL serves them all, with the same result.
enum Output { REPLACE, OVER, GENERAL };
enum Shading { CONSTANT, AFFINE, PERSPECTIVE };

template <Output OUTPUT, Shading SHADING, bool DEPTH>
static void fill(const Target& target, const Tile& tile, const State& shared_state,
                 const Prepared& prepared, int i) {
  const State state = shared_state;
  const Surface surface = pick(prepared.surface, i);
  const Depth depth = pick(prepared.depth, i);
  const bool indexed = OUTPUT == GENERAL && state.indexed;
  const UInt constant = pack_color(indexed, interpolate(surface, Float{}, Float{}, false));
  unsigned *const planes[2] = {target.color[0], target.color[1]}, *const depths = target.depth;
  for_runs(target, tile, prepared, i, [&](const Run& run) INLINE {
    Mask passed = run.covered;
    if (DEPTH) {
      UInt stored = load<UInt>(depths + run.offset);
      Int z = depth_at(depth, run.x, run.y);
      passed &= compare(state.depth_test, z, (Int)stored);
      if (!any_lane(passed)) return;
      store(depths + run.offset,
            choose(passed, write_masked(stored, (UInt)z, state.depth_mask), stored));
    }
    UInt color = constant;
    if (SHADING != CONSTANT) {
      color = pack_color(indexed, interpolate(surface, run.x, run.y, SHADING == PERSPECTIVE));
    }
    UNROLL for (int k = 0; k < (OUTPUT == GENERAL ? 2 : 1); k++) {
      if (OUTPUT == GENERAL && !state.color_mask[k]) continue;
      UInt stored = load<UInt>(planes[k] + run.offset);
      UInt result = OUTPUT == REPLACE ? color
                    : OUTPUT == OVER
                        ? blend_over(color, stored)
                        : write_masked(stored, combine(state, color, stored), state.color_mask[k]);
      store(planes[k] + run.offset, choose(passed, result, stored));
    }
  });
}

using Fill = void (*)(const Target&, const Tile&, const State&, const Prepared&, int);

template <Output OUTPUT>
static Fill choose_fill(Shading shading, bool depth) {
  static constexpr Fill fills[3][2] = {
      {fill<OUTPUT, CONSTANT, false>, fill<OUTPUT, CONSTANT, true>},
      {fill<OUTPUT, AFFINE, false>, fill<OUTPUT, AFFINE, true>},
      {fill<OUTPUT, PERSPECTIVE, false>, fill<OUTPUT, PERSPECTIVE, true>}};
  return fills[shading][depth];
}

DEVICE Shading shading_of(const Surface& surface, int i) {
  auto level = [&](const Plane& plane) INLINE { return (plane.dx == 0.0f) & (plane.dy == 0.0f); };
  if (!(lane_bits(level(surface.q) & (surface.q.value == 1.0f)) >> i & 1)) return PERSPECTIVE;
  Mask constant = everywhere(true);
  UNROLL for (int n = 0; n < VARYINGS; n++) constant &= level(surface.varying[n]);
  return lane_bits(constant) >> i & 1 ? CONSTANT : AFFINE;
}

DEVICE Fill choose_fill(const State& state, Shading shading) {
  bool depth = state.depth_test != PASS_ALWAYS || state.depth_mask;
  if (state.color_mask[0] == ~0u && !state.color_mask[1] && !state.indexed) {
    if (state.operation == OP_COPY) return choose_fill<REPLACE>(shading, depth);
    if (blends_over(state)) return choose_fill<OVER>(shading, depth);
  }
  return choose_fill<GENERAL>(shading, depth);
}

static void draw_tile(const Pass& pass, const Tile& tile) {
  for_primitives(pass, tile, true, [&](const Located& at, Int primitive, Mask active) {
    const State& state = *at.source.state;
    auto draw = [&](const Prepared& prepared, int i) INLINE {
      (HAS_EFFECTS ? fill_effects : choose_fill(state, shading_of(prepared.surface, i)))(
          pass.target, tile, state, prepared, i);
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
