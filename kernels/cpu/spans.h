// Walks a tile's primitives. They are set up with a primitive in each lane; then each in turn
// finds its spans with a row in each lane, and fills them with a pixel in each lane.
#pragma once

#include "../stages/coverage.h"
#include "../stages/shade.h"
#include "../stages/style.h"
#include "tiles.h"

struct Prepared {
  Shape shape;
  Basis basis;
  Depth depth;
  Surface surface;
  Style style;
  Int count;  // of pieces
  int kind;
};

template <class V>
DEVICE V pick(const V& x, int i) {
  return splat(x[i]);
}

DEVICE Plane pick(const Plane& p, int i) {
  return {pick(p.value, i), pick(p.dx, i), pick(p.dy, i)};
}

DEVICE Depth pick(const Depth& d, int i) {
  return {pick(d.plane, i), pick(d.low, i), pick(d.high, i)};
}

DEVICE Surface pick(const Surface& s, int i) {
  Surface picked;
  picked.q = pick(s.q, i);
  UNROLL for (int n = 0; n < VARYINGS; n++) picked.varying[n] = pick(s.varying[n], i);
  return picked;
}

DEVICE Style pick(const Style& s, int i) {
  return {{pick(s.side[0], i), pick(s.side[1], i), pick(s.side[2], i), pick(s.side[3], i)},
          pick(s.along, i),
          pick(s.first_count, i),
          pick(s.length, i)};
}

DEVICE Shape pick(const Shape& s, int i) {
  auto edge = [&](const Edge& e) INLINE -> Edge {
    return {pick(e.a, i), pick(e.b, i), pick(e.c, i), pick(e.x, i), pick(e.y, i), pick(e.slope, i)};
  };
  return {{pick(s.box.left, i), pick(s.box.bottom, i), pick(s.box.right, i), pick(s.box.top, i)},
          {edge(s.edge[0]), edge(s.edge[1]), edge(s.edge[2])}};
}

__attribute__((noinline)) static void prepare(const Source& source, const Tile& tile, Int primitive,
                                              Mask active, int number, bool colors, Prepared& out) {
  const State& state = *source.state;
  int kind = source.draw->kind;
  Corners corners = fetch_corners(*source.draw, kind, primitive);
  Piece piece =
      assemble(state, kind, transform_corners(source, kind, corners), active, splat(number));
  Box box = intersection(visible_box(state, piece, splat(number)),
                         make_box(tile.left, tile.bottom, tile.right, tile.top));
  out.count = piece.count, out.kind = piece.kind;
  out.shape = make_shape(state, piece.kind, piece.window, box);
  out.basis = make_basis(piece.kind, piece.window);
  out.depth = make_depth(out.basis, piece.window);
  if (colors && any_lane(~is_empty(box)))
    out.surface = make_surface(out.basis, piece, shade_corners(source, kind, corners, piece.area),
                               in_perspective(state));
  if (HAS_EFFECTS && colors && is_styled(*state.effects))
    out.style = make_style(source, corners, piece, out.basis);
}

// Calls `visit(y, first, last)` for each row that the primitive in lane `i` covers.
template <class Visit>
DEVICE void for_spans(const Prepared& prepared, int i, Visit visit) {
  const Box& box = prepared.shape.box;
  const int top = box.top[i];
  for (int y = box.bottom[i]; y <= top; y += LANES) {
    const Int ys = y + lane_numbers();
    const Span span =
        prepared.kind == POINTS
            ? Span{pick(box.left, i), choose(ys <= top, pick(box.right, i), splat(-1))}
            : row_span(pick(prepared.shape, i), ys);
    for (unsigned rows = lane_bits(span.first <= span.last); rows; rows &= rows - 1) {
      const int row = lowest_bit(rows);
      visit(y + row, span.first[row], span.last[row]);
    }
  }
}

// A vector of pixels in one row.
struct Run {
  long long offset;  // in the target's planes
  Int column;
  int row;
  Float x, y;  // from the origin of the primitive's planes
  Mask covered;
};

// Calls `paint(run)` for the pixels of the primitive in lane `i`. A run may hold pixels that are
// not covered, but never another tile's.
template <class Paint>
DEVICE void for_runs(const Target& target, const Tile& tile, const Prepared& prepared, int i,
                     Paint paint) {
  const int last_start = tile.right & -LANES;
  const long long origin = pixel_offset(target, tile.layer, 0, 0), stride = target.stride;
  const Float origin_x = pick(prepared.basis.x, i), origin_y = pick(prepared.basis.y, i);
  for_spans(prepared, i, [&](int y, int x, int last) INLINE {
    const Float row_y = to_float(splat(y)) - origin_y;
    do {
      int start = lesser(x, last_start);
      Int pixels = start + lane_numbers();
      paint(Run{origin - y * stride + start, pixels, y, to_float(pixels) - origin_x, row_y,
                ~((pixels < x) | (pixels > last))});
      x += LANES;
    } while (x <= last);
  });
}
