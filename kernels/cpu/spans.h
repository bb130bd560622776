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
  unsigned waiting;  // the lanes whose fragments may be shaded with those of the next
  UnitSurface units;
};

template <class V>
DEVICE V pick(const V& x, int i) {
  return splat(x[i]);
}

DEVICE Plane pick(const Plane& p, int i) {
  return {pick(p.value, i), pick(p.dx, i), pick(p.dy, i)};
}

DEVICE Depth pick(const Depth& d, int i) {
  Depth picked = d;
  picked.plane = pick(d.plane, i), picked.low = pick(d.low, i), picked.high = pick(d.high, i);
  return picked;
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

DEVICE Box box_of(const Tile& tile) {
  return make_box(tile.left, tile.bottom, tile.right, tile.top);
}

// `shape(piece)` fills in the shape, or at least its box.
template <class Shaping>
DEVICE void prepare_with(const Source& source, Int primitive, Mask active, int number, bool colors,
                         Prepared& out, Shaping shape) {
  const State& state = *source.state;
  int kind = source.draw->kind;
  Corners corners = fetch_corners(*source.draw, kind, primitive);
  Piece piece =
      assemble(state, kind, transform_corners(source, kind, corners), active, splat(number));
  out.count = piece.count, out.kind = piece.kind, out.waiting = 0;
  shape(piece);
  out.basis = make_basis(piece.kind, piece.window);
  out.depth = make_depth(state, out.basis, piece.window);
  if (!colors || !any_lane(~is_empty(out.shape.box))) return;
  out.surface = shade_piece(source, kind, corners, piece, out.basis, out.units);
  if (HAS_EFFECTS && is_styled(*state.effects))
    out.style = make_style(source, corners, piece, out.basis);
}

__attribute__((noinline)) static void prepare(const Source& source, const Tile& tile, Int primitive,
                                              Mask active, int number, bool colors, Prepared& out) {
  prepare_with(source, primitive, active, number, colors, out, [&](const Piece& piece) INLINE {
    const Box box = intersection(visible_box(*source.state, piece, splat(number)), box_of(tile));
    out.shape = make_shape(*source.state, piece.kind, piece.window, box);
  });
}

// Calls `draw(prepared, bits of lanes)` in order for the pieces of a vector of primitives, each of
// which `prepare(active, number, prepared)` has set up.
template <class Ready, class Prepare, class Paint>
DEVICE void for_pieces_together(const Draw& own, Mask active, Prepare prepare, Paint draw) {
  constexpr int SHARED_PIECES = 3;
  Ready first, early[SHARED_PIECES - 1], later;
  int prepared_early = 0;
  prepare(active, 0, first);
  unsigned shown = lane_bits(~is_empty(first.shape.box));
  for (unsigned cut = lane_bits(first.count > 1);; cut &= cut - 1) {
    if (const unsigned before = shown & (cut ^ (cut - 1))) draw(first, before), shown ^= before;
    if (!cut) return;
    const int i = lowest_bit(cut);
    for (int number = 1; number < first.count[i]; number++) {
      // An outline has three pieces, which are set up for all lanes at once.
      const bool shared = number < SHARED_PIECES && first.kind != (int)own.kind;
      Ready& piece = shared ? early[number - 1] : later;
      if (!shared || number > prepared_early)
        prepare(shared ? active : lane_numbers() == i, number, piece);
      if (shared) prepared_early = greater(prepared_early, number);
      if (!is_empty(piece.shape.box)[i]) draw(piece, 1u << i);
    }
  }
}

// The same, with `draw(prepared, lane)` for each.
template <class Ready, class Prepare, class Paint>
DEVICE void for_pieces(const Draw& own, Mask active, Prepare prepare, Paint draw) {
  for_pieces_together<Ready>(own, active, prepare,
                             [&](const Ready& prepared, unsigned lanes) INLINE {
                               for (; lanes; lanes &= lanes - 1) draw(prepared, lowest_bit(lanes));
                             });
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

// Calls `paint(run)` for some pixels of the primitive in lane `i`. A run may hold pixels that are
// not covered, but never another tile's.
template <class Paint>
DEVICE void for_runs_in_row(const Target& target, const Tile& tile, const Prepared& prepared, int i,
                            int y, int x, int last, Paint paint) {
  const int last_start = tile.right & -LANES;
  const long long row = pixel_offset(target, tile.layer, 0, y);
  const Float left = pick(prepared.basis.x, i), row_y = splat(y - prepared.basis.y[i]);
  do {
    int start = lesser(x, last_start);
    Int pixels = start + lane_numbers();
    paint(Run{row + start, pixels, y, to_float(pixels) - left, row_y,
              ~((pixels < x) | (pixels > last))});
    x += LANES;
  } while (x <= last);
}

// Likewise, for all of them.
template <class Paint>
DEVICE void for_runs(const Target target, const Tile tile, const Prepared& prepared, int i,
                     Paint paint) {
  for_spans(prepared, i, [&](int y, int first, int last) INLINE {
    for_runs_in_row(target, tile, prepared, i, y, first, last, paint);
  });
}
