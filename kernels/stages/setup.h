// Derives from a primitive's window coordinates its box, its edge functions and its planes.
//
// Every kind of primitive becomes one shape: a box of pixels cut by up to three edges. A triangle
// has three, a line has two that run half a pixel to either side of it, and a point has none.
#pragma once

#include "assemble.h"

// Pixels, inclusive.
struct Box {
  Int left, bottom, right, top;
};

// A pixel is inside where a x + b y + c >= 0. The sum wraps at 32 bits, which keeps its sign
// right near the edge; coverage.h looks nowhere else.
struct Edge {
  UInt a, b, c;
  Float x, y, slope;  // roughly where it crosses each row: x + slope (row - y), in pixels
};

struct Shape {
  Box box;
  Edge edge[3];
};

// A value across the window, measured in pixels from the primitive's first corner.
struct Plane {
  Float value, dx, dy;
};

// That corner, and how the weights of the other two change with each pixel.
struct Basis {
  Float x, y;
  Float dx[2], dy[2];
};

struct Depth {
  Plane plane;
  Float low, high;
#if HAS_TESTS
  int is_float;
#else
  static constexpr int is_float = 0;
#endif
};

DEVICE Mask is_empty(const Box& box) { return (box.left > box.right) | (box.bottom > box.top); }

DEVICE Box intersection(const Box& a, const Box& b) {
  return {greater(a.left, b.left), greater(a.bottom, b.bottom), lesser(a.right, b.right),
          lesser(a.top, b.top)};
}

DEVICE Box box_around(const Box& a, const Box& b) {
  return {lesser(a.left, b.left), lesser(a.bottom, b.bottom), greater(a.right, b.right),
          greater(a.top, b.top)};
}

DEVICE Box make_box(int left, int bottom, int right, int top) {
  return {splat(left), splat(bottom), splat(right), splat(top)};
}

DEVICE Box scissor_box(const State& state) {
  return make_box(state.scissor[0], state.scissor[1], state.scissor[2], state.scissor[3]);
}

DEVICE Float in_pixels(Int subpixels) { return to_float(subpixels) * (1.0f / PIXEL); }

DEVICE bool is_smooth(const State& state, int kind) {
  return HAS_EFFECTS && state.effects->smooth >> kind & 1;
}

// Subpixels by which an antialiased primitive may reach beyond its corners.
DEVICE int smooth_reach(const State& state, int kind) {
  return HALF_PIXEL +
         (kind == TRIANGLES ? 0 : (int)(state.effects->widths[kind - 1] * 0.75f * PIXEL));
}

// From a line's middle to its sides, along the axis that it is shorter on.
DEVICE int half_width(const State& state) {
  if (is_smooth(state, LINES)) return smooth_reach(state, LINES) + HALF_PIXEL;
  return HAS_EFFECTS ? state.effects->line_width * HALF_PIXEL : HALF_PIXEL;
}

DEVICE Mask is_x_major(const Projected& p) {
  return abs_of(p.v[1].x - p.v[0].x) >= abs_of(p.v[1].y - p.v[0].y);
}

// The pixels that a line reaches on one axis: by their centres along it, by rounding across it.
DEVICE void line_range(const State& state, Mask major, Int from, Int to, Int& first, Int& last) {
  Mask open_low = everywhere(state.line_ends == ENDS_OMIT_LAST) & (to < from);
  Mask open_high = everywhere(state.line_ends != ENDS_BOTH) & !open_low;
  Int low = choose(major, choose(open_low, splat(PIXEL), splat(PIXEL - 1)),
                   splat(PIXEL - half_width(state)));
  Int high = choose(major, choose(open_high, splat(-1), splat(0)), splat(half_width(state)));
  first = (lesser(from, to) + low) >> SUBPIXEL_BITS;
  last = (greater(from, to) + high) >> SUBPIXEL_BITS;
}

// OpenGL draws the pixels whose diamonds a line leaves. That is the rule above, once an end that
// lies inside a diamond is moved to its centre.
DEVICE WindowVertex line_end(const State& state, WindowVertex v) {
  Int x = (v.x + HALF_PIXEL) & -PIXEL, y = (v.y + HALF_PIXEL) & -PIXEL;
  Mask moves = everywhere(state.line_ends == ENDS_OMIT_LAST) &
               (abs_of(v.x - x) + abs_of(v.y - y) < HALF_PIXEL);
  v.x = choose(moves, x, v.x), v.y = choose(moves, y, v.y);
  return v;
}

// The pixels that a primitive may touch, inside the scissor box.
DEVICE Box bounding_box(const State& state, int kind, const Projected& p) {
  const WindowVertex &a = p.v[0], &b = p.v[1], &c = p.v[2];
  Box box;
  if (kind == TRIANGLES || is_smooth(state, kind)) {
    Int reach = splat(is_smooth(state, kind) ? smooth_reach(state, kind) : 0);
    if (kind == POINTS && attenuates_points(state))
      reach = nearest(a.size * (float)HALF_PIXEL) + PIXEL;
    // Under both fill rules a centre on the box's right or top side is outside.
    box.left = (lesser(lesser(a.x, b.x), c.x) + (PIXEL - 1 - reach)) >> SUBPIXEL_BITS;
    box.bottom = (lesser(lesser(a.y, b.y), c.y) + (PIXEL - 1 - reach)) >> SUBPIXEL_BITS;
    box.right = (greater(greater(a.x, b.x), c.x) + (reach - 1)) >> SUBPIXEL_BITS;
    box.top = (greater(greater(a.y, b.y), c.y) + (reach - 1)) >> SUBPIXEL_BITS;
  } else if (kind == LINES) {
    Mask x_major = is_x_major(p);
    WindowVertex from = line_end(state, a), to = line_end(state, b);
    line_range(state, x_major, from.x, to.x, box.left, box.right);
    line_range(state, !x_major, from.y, to.y, box.bottom, box.top);
  } else {
    const Int size = attenuates_points(state) ? greater(floor_of(a.size + 0.5f), splat(1))
                                              : splat(state.point_size);
    box.left = (a.x + (PIXEL - size * HALF_PIXEL)) >> SUBPIXEL_BITS;
    box.bottom = (a.y + (PIXEL - size * HALF_PIXEL)) >> SUBPIXEL_BITS;
    box.right = box.left + (size - 1);
    box.top = box.bottom + (size - 1);
  }
  return intersection(box, scissor_box(state));
}

// The edge through (x, y) whose inner side is towards (a, b); all in subpixels.
DEVICE Edge make_edge(Int a, Int b, Int x, Int y, Mask inclusive) {
  // The box does a horizontal edge's work, so its crossing is put far to the left.
  Mask horizontal = a == 0;
  return {(UInt)a << SUBPIXEL_BITS,
          (UInt)b << SUBPIXEL_BITS,
          choose(inclusive, splat(0u), splat(~0u)) - (UInt)a * (UInt)x - (UInt)b * (UInt)y,
          choose(horizontal, splat(-0x1p20f), in_pixels(x)),
          in_pixels(y),
          choose(horizontal, splat(0.0f), -to_float(b) / to_float(a))};
}

DEVICE Shape make_shape(const State& state, int kind, const Projected& p, const Box& box) {
  Shape shape;
  shape.box = box;
  UNROLL for (int k = 0; k < 3; k++) {
    shape.edge[k] = make_edge(splat(0), splat(0), splat(0), splat(0), everywhere(true));
  }
  if (kind == TRIANGLES) {
    Mask clockwise = doubled_area(p) < 0.0f;
    UNROLL for (int k = 0; k < 3; k++) {
      const WindowVertex &from = p.v[k], &to = p.v[(k + 1) % 3];
      Int a = choose(clockwise, to.y - from.y, from.y - to.y);
      Int b = choose(clockwise, from.x - to.x, to.x - from.x);
      Int first = state.fill_rule == FILL_LEFT ? a : b;
      Mask inclusive = choose(first == 0, a + b, first) > 0;
      // An antialiased triangle reaches every pixel that has a corner inside.
      const int reach = is_smooth(state, kind) ? HALF_PIXEL : 0;
      shape.edge[k] = make_edge(a, b, from.x + choose(a < 0, splat(reach), splat(-reach)),
                                from.y + choose(b < 0, splat(reach), splat(-reach)), inclusive);
    }
  } else if (kind == LINES) {
    Int x = p.v[0].x, y = p.v[0].y, dx = p.v[1].x - x, dy = p.v[1].y - y;
    Mask x_major = is_x_major(p);
    // Turn the normal to point up or right, so that halfway cases round that way.
    Mask turn = choose(x_major, dx, -dy) < 0;
    Int a = choose(turn, dy, -dy), b = choose(turn, -dx, dx);
    Int across_x = choose(x_major, splat(0), splat(half_width(state)));
    Int across_y = half_width(state) - across_x;
    shape.edge[0] = make_edge(a, b, x - across_x, y - across_y, (a | b) == 0);
    shape.edge[1] = make_edge(-a, -b, x + across_x, y + across_y, everywhere(true));
  }
  return shape;
}

DEVICE Basis make_basis(int kind, const Projected& p) {
  Basis basis = {in_pixels(p.v[0].x), in_pixels(p.v[0].y), {}, {}};
  Float x1 = to_float(p.v[1].x - p.v[0].x), y1 = to_float(p.v[1].y - p.v[0].y);
  if (kind == TRIANGLES) {
    Float x2 = to_float(p.v[2].x - p.v[0].x), y2 = to_float(p.v[2].y - p.v[0].y);
    Float scale = (float)PIXEL / doubled_area(p);
    basis.dx[0] = y2 * scale, basis.dy[0] = -x2 * scale;
    basis.dx[1] = -y1 * scale, basis.dy[1] = x1 * scale;
  } else if (kind == LINES) {
    Mask x_major = is_x_major(p);
    Float length = choose(x_major, x1, y1);
    Float step = choose(length == 0.0f, splat(0.0f), (float)PIXEL / length);
    basis.dx[0] = choose(x_major, step, splat(0.0f));
    basis.dy[0] = choose(x_major, splat(0.0f), step);
  }
  return basis;
}

DEVICE Plane make_plane(const Basis& basis, Float v0, Float v1, Float v2) {
  Float d1 = v1 - v0, d2 = v2 - v0;
  return {v0, mad(d1, basis.dx[0], d2 * basis.dx[1]), mad(d1, basis.dy[0], d2 * basis.dy[1])};
}

DEVICE Float evaluate(const Plane& plane, Float x, Float y) {
  return mad(plane.dx, x, mad(plane.dy, y, plane.value));
}

DEVICE Depth make_depth(const State& state, const Basis& basis, const Projected& p) {
  Float z0 = p.v[0].z, z1 = p.v[1].z, z2 = p.v[2].z;
  auto limit = [&](int side) INLINE {
    return splat(HAS_TESTS ? state.effects->opengl_tests.depth_limits[side]
                           : side * float(DEPTH_MAX));
  };
  auto storable = [&](Float z) INLINE { return clamp(z, limit(0), limit(1)); };
  Depth depth = {make_plane(basis, z0, z1, z2), storable(lesser(lesser(z0, z1), z2)),
                 storable(greater(greater(z0, z1), z2))};
#if HAS_TESTS
  depth.is_float = has_float_depth(state);
#endif
  return depth;
}

// A depth as it is stored. Floats that are not negative compare as their bits do.
DEVICE Int depth_word(Float z, bool is_float) { return is_float ? as_int(abs_of(z)) : nearest(z); }

// A sliver's plane is ill-conditioned, so depth is held between the corners' own.
DEVICE Int depth_at(const Depth& depth, Float x, Float y) {
  return depth_word(clamp(evaluate(depth.plane, x, y), depth.low, depth.high), depth.is_float);
}

// The box of what is drawn of a piece: empty if it does not exist or is culled.
DEVICE Box visible_box(const State& state, const Piece& piece, Int number) {
  Box box = bounding_box(state, piece.kind, piece.window);
  Mask drawn = (number < piece.count) & !piece.hidden & !is_empty(box) &
               survives_culling(state, piece.kind, piece.window);
  return {choose(drawn, box.left, splat(1 << 20)), choose(drawn, box.bottom, splat(1 << 20)),
          choose(drawn, box.right, splat(-1)), choose(drawn, box.top, splat(-1))};
}

// With shaders, all samples are drawn at once. Each sees a primitive moved by so many subpixels.
DEVICE int sample_shift(int sample, int axis) {
  const int column = (sample & 1 ? 0 : 2) + sample / 2,
            row = 3 - sample;  // FOUR_SAMPLES, in _state.py
  return (axis ? row : column) * (PIXEL / 4) - 3 * PIXEL / 8;
}

DEVICE int distinct_samples(const State& state) {
  return HAS_SHADERS && state.effects->opengl_tests.multisampled ? SAMPLES : 1;
}

DEVICE Piece seen_from_sample(const State& state, Piece piece, int sample) {
  if (distinct_samples(state) == 1) return piece;
  UNROLL for (int k = 0; k < 3; k++) piece.window.v[k].x += sample_shift(sample, 0),
      piece.window.v[k].y += sample_shift(sample, 1);
  return piece;
}

DEVICE Box box_for_any_sample(const State& state, const Piece& piece, Int number) {
  Box all = visible_box(state, seen_from_sample(state, piece, 0), number);
  NO_UNROLL for (int k = 1; k < distinct_samples(state); k++) all =
      box_around(all, visible_box(state, seen_from_sample(state, piece, k), number));
  return all;
}

// The box around all the pieces of each active lane's primitive.
DEVICE Box box_of_pieces(const State& state, int kind, const Transformed& t, Mask active,
                         Mask& clipped) {
  Box all = make_box(1 << 20, 1 << 20, -1, -1);
  clipped = everywhere(false);
  NO_UNROLL for (int number = 0; any_lane(active); number++) {
    Piece piece = assemble(state, kind, t, active, splat(number));
    all = box_around(all, box_for_any_sample(state, piece, splat(number)));
    clipped |= piece.cut.clipped;
    active = piece.count > number + 1;
  }
  return all;
}
