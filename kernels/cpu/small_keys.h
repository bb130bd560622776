// Draws the opaque path's small primitives, one in each lane. With SHARED, other threads may be
// drawing the same pixels.
#pragma once

#include "../stages/coverage.h"
#include "compress.h"
#include "keys.h"

// Fragments on their way to the visibility buffer. Collecting them lets the cache misses overlap.
template <bool SHARED>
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
    for (int i = 0; SHARED && i < lesser(AHEAD, total); i++) __builtin_prefetch(layer + offset[i]);
    for (int i = 0; i < total; i++) {
      if (SHARED) __builtin_prefetch(layer + offset[lesser(i + AHEAD, total - 1)]);
      const long long key = join_key(high[i], low[i]);
      if (SHARED) keep_least_key_atomically(layer + offset[i], key);
      if (!SHARED) layer[offset[i]] = lesser(key, layer[offset[i]]);
    }
    count = 0;
  }
};

DEVICE Int area(const Box& box) { return (box.right - box.left + 1) * (box.top - box.bottom + 1); }

DEVICE Mask is_small(const Projected& window, const Box& box) {
  constexpr int MAX_AREA = 20;
  return (area(box) <= MAX_AREA) & is_compact(window);
}

// Takes the primitives whose boxes are a few pixels. Most triangles of a dense mesh miss every
// pixel centre, so the others are packed together before their edges are set up.
template <bool SHARED>
struct SmallPrimitives {
  static constexpr int ENOUGH = 128;
  const Pass& pass;
  Fragments<SHARED> fragments;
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
    if (KIND == POINTS) {
      Basis basis = make_basis(POINTS, window);
      Int z = depth_at(make_depth(*at.source.state, basis, window), Float{}, Float{});
      Key key = at_depth(rank_key(pass, at.first_rank, primitive, splat(0)), z);
      fragments.add(layer(at), offset(box.left, box.bottom), key, active & (area(box) == 1));
      return active & (area(box) != 1);
    }
    const Mask small = active & is_small(window, box);
    add<KIND>(at, primitive, window, small);
    return active & ~small;
  }

  template <int KIND>
  INLINE void add(const Located& at, Int primitive, const Projected& window, Mask small) {
    const unsigned bits = lane_bits(small);
    const int count = this->count;
    UNROLL for (int k = 0; k < KIND; k++) {
      store_compressed(corners[k].x + count, window.v[k].x, bits);
      store_compressed(corners[k].y + count, window.v[k].y, bits);
      store_compressed(corners[k].z + count, window.v[k].z, bits);
    }
    store_compressed(primitives + count, primitive, bits);
    if ((this->count = count + __builtin_popcount(bits)) >= ENOUGH) rasterize<KIND>(at);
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
      const Depth depth = make_depth(state, basis, window);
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
