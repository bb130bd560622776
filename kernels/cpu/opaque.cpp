// The opaque path: finds the smallest key at each pixel. Small primitives are drawn as they are
// met, a primitive in each lane; the rest go to tiles.
#include "lanes.h"

#include "bin.h"
#include "compress.h"
#include "keys.h"
#include "tile_keys.h"

// Fragments on their way to the visibility buffer. Collecting them lets the cache misses overlap.
struct Fragments {
  static constexpr int ENOUGH = 512, AHEAD = 24;
  int count = 0;
  int offset[ENOUGH + LANES];  // within the layer
  unsigned high[ENOUGH + LANES], low[ENOUGH + LANES];

  INLINE void add(long long* layer, Int where, const Key& key, Mask covered) {
    unsigned bits = lane_bits(covered);
    store_compressed(offset + count, where, bits);
    store_compressed(high + count, key.high, bits);
    store_compressed(low + count, key.low, bits);
    count += __builtin_popcount(bits);
    if (count >= ENOUGH) write(layer);
  }

  __attribute__((noinline)) void write(long long* layer) {
    const int total = count;
    for (int i = 0; i < lesser(AHEAD, total); i++) __builtin_prefetch(layer + offset[i]);
    for (int i = 0; i < total; i++) {
      __builtin_prefetch(layer + offset[lesser(i + AHEAD, total - 1)]);
      keep_least_key_atomically(layer + offset[i], join_key(high[i], low[i]));
    }
    count = 0;
  }
};

// Takes the primitives whose boxes are a few pixels. Most triangles of a dense mesh miss every
// pixel centre, so the others are packed together before their edges are set up.
struct SmallPrimitives {
  static constexpr int MAX_AREA = 20, ENOUGH = 128;
  const Pass& pass;
  Fragments fragments;
  int count = 0;
  struct Corner {
    int x[ENOUGH + LANES], y[ENOUGH + LANES];
    float z[ENOUGH + LANES];
  } corners[3];
  int primitives[ENOUGH + LANES];

  explicit SmallPrimitives(const Pass& pass) : pass(pass) {}

  long long* layer(const Located& at) const {
    return pass.target.keys + pixel_offset(pass.target, at.source.view, 0, pass.target.height - 1);
  }

  INLINE Int offset(Int x, Int y) const {
    return (pass.target.height - 1 - y) * pass.target.stride + x;
  }

  template <int KIND>
  INLINE Mask draw(const Located& at, Int primitive, const Projected& window, const Box& box,
                   Mask active) {
    Int area = (box.right - box.left + 1) * (box.top - box.bottom + 1);
    if (KIND == POINTS) {
      Basis basis = make_basis(POINTS, window);
      Int z = depth_at(make_depth(basis, window), Float{}, Float{});
      Key key = at_depth(rank_key(pass, at.first_rank, primitive, splat(0)), z);
      fragments.add(layer(at), offset(box.left, box.bottom), key, active & (area == 1));
      return active & (area != 1);
    }
    Mask small = active & (area <= MAX_AREA) & is_compact(window);
    unsigned bits = lane_bits(small);
    UNROLL for (int k = 0; k < KIND; k++) {
      store_compressed(corners[k].x + count, window.v[k].x, bits);
      store_compressed(corners[k].y + count, window.v[k].y, bits);
      store_compressed(corners[k].z + count, window.v[k].z, bits);
    }
    store_compressed(primitives + count, primitive, bits);
    count += __builtin_popcount(bits);
    if (count >= ENOUGH) rasterize<KIND>(at);
    return active & ~small;
  }

  template <int KIND>
  __attribute__((noinline)) void rasterize(const Located& at) {
    const State state = *at.source.state;
    long long* const keys = layer(at);
    for (int i = 0; i < count; i += LANES) {
      Projected window;
      UNROLL for (int k = 0; k < 3; k++) {
        const Corner& c = corners[lesser(k, KIND - 1)];
        window.v[k] = {load<Int>(c.x + i), load<Int>(c.y + i), load<Float>(c.z + i), Float{},
                       Float{}};
      }
      const Shape shape = make_shape(state, KIND, window, bounding_box(state, KIND, window));
      const Basis basis = make_basis(KIND, window);
      const Depth depth = make_depth(basis, window);
      const Key key = rank_key(pass, at.first_rank, load<Int>(primitives + i), splat(0));
      // Each lane steps through its own box, row by row.
      Int x = shape.box.left, y = shape.box.bottom;
      Mask inside = lane_numbers() < count - i;
      do {
        Int z = depth_at(depth, to_float(x) - basis.x, to_float(y) - basis.y);
        fragments.add(keys, offset(x, y), at_depth(key, z), inside & covers(shape, x, y));
        Mask wrap = x == shape.box.right;
        x = choose(wrap, shape.box.left, x + 1), y -= wrap;
        inside &= y <= shape.box.top;
      } while (any_lane(inside));
    }
    count = 0;
  }

  template <int KIND>
  void finish(const Located& at) {
    if (count) rasterize<KIND>(at);
    if (fragments.count) fragments.write(layer(at));
  }
};

static void draw_tile_keys(const Pass& pass, const Tile& tile) {
  TileKeys keys(pass.target, tile);
  for_primitives(pass, tile, false, [&](const Located& at, Int primitive, Mask active) {
    for (int number = 0; any_lane(active); number++) {
      Prepared prepared;
      prepare(at.source, tile, primitive, active, number, false, prepared);
      keys.draw(prepared, rank_key(pass, at.first_rank, primitive, splat(number)));
      active = prepared.count > number + 1;
    }
  });
}

// Starts each pixel at its stored depth, or at the far plane if there is no z-buffer.
static void start_tile_keys(const Pass& pass, const Tile& tile) {
  if (is_interrupted(pass)) return;
  const Target target = pass.target;
  const Key key = stored_key(pass, splat(0));
  for (int y = tile.top; y >= tile.bottom; y--) {
    long long row = pixel_offset(target, tile.layer, 0, y);
    for (int x = tile.left; x <= tile.right; x += LANES) {
      Int depth = target.depth ? load<Int>(target.depth + row + x) : splat(DEPTH_MAX);
      store_keys(target.keys + row + x, at_depth(key, depth));
    }
  }
}

EXPORT void opaque_start(const Pass* pass, int threads) {
  for_tiles(pass->target, threads, [&](const Tile& tile) { start_tile_keys(*pass, tile); });
}

EXPORT void opaque_small(const Pass* pass, int threads) { bin<SmallPrimitives>(*pass, threads); }

EXPORT void opaque_tiles(const Pass* pass, int threads) {
  for_tiles(pass->target, threads, [&](const Tile& tile) { draw_tile_keys(*pass, tile); });
}
