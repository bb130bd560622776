// Walks a tile's primitives. They are set up with a primitive in each lane; then each in turn
// finds its spans with a row in each lane, and fills them with a pixel in each lane.
#pragma once

#include "../coverage.h"
#include "../shade.h"
#include "tiles.h"

struct Prepared {
  Shape shape;
  Basis basis;
  Depth depth;
  Surface surface;
  Int count;  // of pieces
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
  Piece piece = assemble(source, kind, corners, active, splat(number));
  Box box = intersection(visible_box(state, kind, piece, splat(number)),
                         make_box(tile.left, tile.bottom, tile.right, tile.top));
  out.count = piece.count;
  out.shape = make_shape(state, kind, piece.window, box);
  out.basis = make_basis(kind, piece.window);
  out.depth = make_depth(out.basis, piece.window);
  if (colors) out.surface = color_surface(source, kind, corners, piece, out.basis);
}

// Calls `draw(located, prepared, lane, primitive, piece)` in order for each piece in a tile.
template <class DrawPiece>
DEVICE void for_pieces(const Pass& pass, const Tile& tile, bool colors, DrawPiece draw) {
  for_primitives(pass, tile, colors, [&](const Located& at, Int primitive, Mask active) {
    Prepared first, later;
    prepare(at.source, tile, primitive, active, 0, colors, first);
    unsigned shown = lane_bits(~is_empty(first.shape.box));
    for (unsigned bits = shown | lane_bits(first.count > 1); bits; bits &= bits - 1) {
      int i = lowest_bit(bits);
      if (shown >> i & 1) draw(at, first, i, primitive[i], 0);
      for (int number = 1; number < first.count[i]; number++) {
        prepare(at.source, tile, primitive, lane_numbers() == i, number, colors, later);
        if (!is_empty(later.shape.box)[i]) draw(at, later, i, primitive[i], number);
      }
    }
  });
}

// A vector of pixels in one row.
struct Run {
  long long offset;  // in the target's planes
  Float x, y;        // from the origin of the primitive's planes
  Mask covered;
};

// Calls `paint(run)` for the pixels of the primitive in lane `i`. A run may hold pixels that are
// not covered, but never another tile's.
template <class Paint>
DEVICE void for_runs(const Target& target, const Tile& tile, const Prepared& prepared, int i,
                     Paint paint) {
  const int last_start = tile.right & -LANES, top = prepared.shape.box.top[i];
  const long long origin = pixel_offset(target, tile.layer, 0, 0), stride = target.stride;
  const Float origin_x = pick(prepared.basis.x, i), origin_y = pick(prepared.basis.y, i);
  for (int y = prepared.shape.box.bottom[i]; y <= top; y += LANES) {
    const Span span = row_span(pick(prepared.shape, i), y + lane_numbers());
    const Float rows_y = to_float(y + lane_numbers()) - origin_y;
    for (unsigned rows = lane_bits(span.first <= span.last); rows; rows &= rows - 1) {
      int row = lowest_bit(rows), x = span.first[row], last = span.last[row];
      do {
        int start = lesser(x, last_start);
        Int pixels = start + lane_numbers();
        paint(Run{origin - (y + row) * stride + start, to_float(pixels) - origin_x,
                  pick(rows_y, row), ~((pixels < x) | (pixels > last))});
        x += LANES;
      } while (x <= last);
    }
  }
}
