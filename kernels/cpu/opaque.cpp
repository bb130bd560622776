// The opaque path: finds the smallest key at each pixel. Small primitives are drawn as they are
// met, a primitive in each lane; the rest go to tiles.
#include "lanes.h"

#include "bin.h"
#include "small_keys.h"
#include "tile_keys.h"

static void draw_tile_keys(const Pass& pass, const Tile& tile) {
  TileKeys keys(pass.target, tile);
  for_primitives(pass, tile, false, [&](const Located& at, Int primitive, Mask active) {
    keys.draw_primitives(pass, at, primitive, active);
  });
}

// Starts each pixel at its stored depth, or at the far plane if there is no z-buffer. In a
// later round, it keeps the depth that it has.
static void start_tile_keys(const Pass& pass, const Tile& tile) {
  if (is_interrupted(pass)) return;
  const Target target = pass.target;
  const Key key = stored_key(pass, splat(0));
  for (int y = tile.top; y >= tile.bottom; y--) {
    long long row = pixel_offset(target, tile.layer, 0, y);
    for (int x = tile.left; x <= tile.right; x += LANES) {
      Int depth = target.depth ? load<Int>(target.depth + row + x) : splat(DEPTH_MAX);
      if (pass.round) depth = read_key(pass, load_keys(target.keys + row + x)).depth;
      store_keys(target.keys + row + x, at_depth(key, depth));
    }
  }
}

EXPORT void opaque_start(const Pass* pass, int threads) {
  for_tiles(pass->target, threads, [&](const Tile& tile) { start_tile_keys(*pass, tile); });
}

EXPORT void opaque_small(const Pass* pass, int threads) {
  bin<SmallPrimitives<true>>(*pass, threads);
}

EXPORT void opaque_tiles(const Pass* pass, int threads) {
  for_tiles(pass->target, threads, [&](const Tile& tile) { draw_tile_keys(*pass, tile); });
}
