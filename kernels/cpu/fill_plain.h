// Fills a primitive whose fragments need no effect, straight into the bitplanes.
#pragma once

#include "../stages/pixel_ops.h"
#include "spans.h"

// The common states have a loop of their own. GENERAL serves them all, with the same result.
enum Output { REPLACE, OVER, GENERAL };
enum Gradient { CONSTANT, AFFINE, PERSPECTIVE };

template <Output OUTPUT, Gradient GRADIENT, bool DEPTH>
static void fill(const Target& target, const Tile& tile, const State& shared_state,
                 const Prepared& prepared, int i) {
  const State state = shared_state;
  const bool colors = OUTPUT != GENERAL || (state.color_mask[0] | state.color_mask[1]);
  const Surface surface = colors ? pick(prepared.surface, i) : Surface();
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
    if (GRADIENT != CONSTANT) {
      color = pack_color(indexed, interpolate(surface, run.x + state.shift[0],
                                              run.y + state.shift[1], GRADIENT == PERSPECTIVE));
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

static void fill_box(const Target& target, int layer, unsigned* plane, const Box& box, int i,
                     unsigned word) {
  const int width = box.right[i] + 1 - box.left[i], rows = box.top[i] + 1 - box.bottom[i];
  const long long step = pixel_offset(target, 0, 0, 1) - pixel_offset(target, 0, 0, 0);
  unsigned* row = plane + pixel_offset(target, layer, box.left[i], box.bottom[i]);
  for (int y = 0; y < rows; y++, row += step) {
    int x = 0;
    for (; x + LANES <= width; x += LANES) {
      __builtin_prefetch(row + x + 2 * step, 1);  // it is the first to touch the tile
      store(row + x, splat(word));
    }
    for (; x < width; x++) row[x] = word;
  }
}

// A large point that replaces all that it touches, as a clear does.
static void fill_square(const Target& target, const Tile& tile, const State& state,
                        const Prepared& prepared, int i) {
  auto fill = [&](unsigned* plane, unsigned word) {
    fill_box(target, tile.layer, plane, prepared.shape.box, i, word);
  };
  if (state.depth_mask) fill(target.depth, depth_at(prepared.depth, Float{}, Float{})[i]);
  if (state.color_mask[0])
    fill(target.color[0],
         pack_color(false, interpolate(prepared.surface, Float{}, Float{}, false))[i]);
}

// For a shadow map, say: the nearer of two depths is the lesser, or else the greater.
template <bool LESSER>
static void fill_depths(const Target& target, const Tile& tile, const State&,
                        const Prepared& prepared, int i) {
  const Depth depth = pick(prepared.depth, i);
  unsigned* const depths = target.depth;
  for_runs(target, tile, prepared, i, [&](const Run& run) INLINE {
    const Int stored = load<Int>(depths + run.offset), z = depth_at(depth, run.x, run.y);
    store(depths + run.offset,
          choose(run.covered, LESSER ? lesser(z, stored) : greater(z, stored), stored));
  });
}

using Fill = void (*)(const Target&, const Tile&, const State&, const Prepared&, int);

template <Output OUTPUT>
static constexpr Fill FILLS[2][3] = {
    {fill<OUTPUT, CONSTANT, false>, fill<OUTPUT, AFFINE, false>, fill<OUTPUT, PERSPECTIVE, false>},
    {fill<OUTPUT, CONSTANT, true>, fill<OUTPUT, AFFINE, true>, fill<OUTPUT, PERSPECTIVE, true>}};

template <Fill FILL>
static constexpr Fill ALWAYS[3] = {FILL, FILL, FILL};

DEVICE Output output_of(const State& state) {
  if (state.color_mask[0] != ~0u || state.color_mask[1] || state.indexed) return GENERAL;
  if (state.operation == OP_COPY) return REPLACE;
  if (HAS_TESTS && state.effects->opengl_tests.blends) return GENERAL;
  return blends_over(state) ? OVER : GENERAL;
}

DEVICE bool writes_whole_depths(const State& state) {
  return state.depth_mask == (has_float_depth(state) ? ~0u >> 1 : DEPTH_MAX);
}

// One for each Gradient.
DEVICE const Fill* fills_for(const State& state, int kind) {
  const int order = state.depth_test & ~PASS_EQUAL;
  const bool colors = state.color_mask[0] | state.color_mask[1];
  if (kind == POINTS && state.point_size >= TILE_HEIGHT && state.depth_test == PASS_ALWAYS &&
      (!state.depth_mask || writes_whole_depths(state)) && (!colors || output_of(state) == REPLACE))
    return ALWAYS<fill_square>;
  if (!colors && writes_whole_depths(state)) {
    if (order == PASS_LESS) return ALWAYS<fill_depths<true>>;
    if (order == PASS_GREATER) return ALWAYS<fill_depths<false>>;
  }
  const bool depth = state.depth_test != PASS_ALWAYS || state.depth_mask;
  const Output output = output_of(state);
  return (output == REPLACE ? FILLS<REPLACE>
          : output == OVER  ? FILLS<OVER>
                            : FILLS<GENERAL>)[depth];
}

// A Gradient for each lane.
DEVICE Int gradients_of(const State& state, const Surface& surface) {
  auto level = [&](const Plane& plane) INLINE { return (plane.dx == 0.0f) & (plane.dy == 0.0f); };
  const Mask affine =
      (level(surface.q) & (surface.q.value == 1.0f)) | everywhere(!in_perspective(state));
  Mask constant = everywhere(true);
  UNROLL for (int n = 0; n < COLOR_VARYINGS; n++) constant &= level(surface.varying[n]);
  return choose(affine, choose(constant, splat((int)CONSTANT), splat((int)AFFINE)),
                splat((int)PERSPECTIVE));
}

// Whether its points are single pixels that simply take their colours, as those of text are.
DEVICE bool has_dots(const State& state) {
  return state.point_size == 1 && !attenuates_points(state) && output_of(state) == REPLACE &&
         state.depth_test == PASS_ALWAYS && !state.depth_mask;
}

// Draws a vector of those at once.
static void draw_dots(const Target& target, const Tile& tile, const Source& source, Int primitive,
                      Mask active) {
  Prepared prepared;
  prepare(source, tile, primitive, active, 0, true, prepared);
  const Box& box = prepared.shape.box;
  const UInt colors = pack_color(false, interpolate(prepared.surface, Float{}, Float{}, false));
  for (unsigned bits = lane_bits(~is_empty(box)); bits; bits &= bits - 1) {
    const int i = lowest_bit(bits);
    target.color[0][pixel_offset(target, tile.layer, box.left[i], box.bottom[i])] = colors[i];
  }
}
