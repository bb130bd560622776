// Draws primitives into the visibility buffer, with atomicMin.
//
// A thread draws a small primitive as soon as it meets one. The others are left for a second
// kernel, and cut into regions there, so that many warps can share them. Drawing a primitive twice
// changes no key.
#pragma once

#include "../stages/coverage.h"
#include "../stages/visibility.h"
#include "share_queue.h"

constexpr int SMALL_AREA = 32, MEDIUM_AREA = 512;  // pixels in the box
constexpr int REGION_WIDTH = 128, REGION_HEIGHT = WARP;

// A piece that is set up.
struct Drawable {
  Shape shape;
  float x, y;
  Depth depth;
  Key key;
  int layer;
};

DEVICE Drawable make_drawable(const Pass& pass, const Located& at, int kind,
                              const Projected& window, const Box& box, int primitive, int piece) {
  Basis basis = make_basis(kind, window);
  return {make_shape(*at.source.state, kind, window, box),
          basis.x,
          basis.y,
          make_depth(*at.source.state, basis, window),
          rank_key(pass, at.first_rank, primitive, piece),
          (int)at.source.view};
}

// With READ_FIRST a plain read spares the atomic wherever the pixel is hidden.
template <bool READ_FIRST>
DEVICE void draw_pixel(const Pass& pass, const Drawable& d, int x, int y) {
  Key halves = at_depth(d.key, depth_at(d.depth, to_float(x) - d.x, to_float(y) - d.y));
  long long key = join_key(halves.high, halves.low);
  long long* slot = pass.target.keys + pixel_offset(pass.target, d.layer, x, y);
  if (!READ_FIRST || key < __ldcg(slot)) atomicMin(slot, key);
}

DEVICE int area(const Box& box) { return (box.right - box.left + 1) * (box.top - box.bottom + 1); }

DEVICE bool is_small(const Projected& window, const Box& box) {
  return area(box) <= SMALL_AREA && is_compact(window);
}

// Returns whether the primitive is left for the second kernel.
template <int KIND>
DEVICE bool draw_if_small(const Pass& pass, const Located& at, int primitive,
                          const Corners& corners) {
  const State& state = *at.source.state;
  const Transformed t = transform_corners(at.source, KIND, corners);
  if (!t.whole) return worth_clipping(state, KIND, t.clip);
  const Projected window = project_corners(state, KIND, t.clip);
  const Box box = bounding_box(state, KIND, window);
  if (is_empty(box) || !survives_culling(state, KIND, window)) return false;
  if (!is_small(window, box)) return true;
  const Drawable d = make_drawable(pass, at, KIND, window, box, primitive, 0);
  // One loop rather than two, so that boxes of different shapes stay in step.
  NO_UNROLL for (int x = box.left, y = box.bottom; y <= box.top;) {
    if (covers(d.shape, x, y)) draw_pixel<KIND == POINTS>(pass, d, x, y);
    if (x++ == box.right) x = box.left, y++;
  }
  return false;
}

DEVICE int region_columns(const Box& box) { return (box.right - box.left) / REGION_WIDTH + 1; }

// None for a box that one thread can draw.
DEVICE unsigned region_count(const Box& box) {
  if (is_empty(box) || area(box) <= MEDIUM_AREA) return 0;
  return region_columns(box) * ((box.top - box.bottom) / REGION_HEIGHT + 1);
}

// Roughly, and without clipping. It decides only how many warps share the primitive.
DEVICE unsigned estimate_regions(const Source& source, int primitive) {
  const State& state = *source.state;
  const int kind = source.draw->kind;
  Transformed t = transform_corners(source, kind, fetch_corners(*source.draw, kind, primitive));
  bool is_in_front = true;
  UNROLL for (int k = 0; k < 3; k++) {
    Vec4& p = t.clip[k];
    const float guard = p.w * state.guard;
    is_in_front &= p.w >= W_MIN;
    p.x = clamp(p.x, -guard, guard), p.y = clamp(p.y, -guard, guard);
  }
  return region_count(is_in_front ? bounding_box(state, kind, project_corners(state, kind, t.clip))
                                  : scissor_box(state));
}

// The warp finds a span in each row, then fills them one by one with coalesced atomics.
DEVICE void draw_region(const Pass& pass, const Drawable& d, int number) {
  const Box& box = d.shape.box;
  const int left = box.left + number % region_columns(box) * REGION_WIDTH;
  const int bottom = box.bottom + number / region_columns(box) * REGION_HEIGHT;
  Span span = row_span(d.shape, bottom + lane_index());
  span = {max(span.first, left), min(span.last, left + REGION_WIDTH - 1)};
  for (unsigned rows = ballot(span.first <= span.last); rows; rows &= rows - 1) {
    const int row = lowest_bit(rows), last = from_lane(span.last, row);
    NO_UNROLL for (int x = from_lane(span.first, row) + lane_index(); x <= last; x += WARP) {
      draw_pixel<true>(pass, d, x, bottom + row);
    }
  }
}

DEVICE void draw_spans(const Pass& pass, const Drawable& d) {
  NO_UNROLL for (int y = d.shape.box.bottom; y <= d.shape.box.top; y++) {
    Span span = row_span(d.shape, y);
    NO_UNROLL for (int x = span.first; x <= span.last; x++) draw_pixel<false>(pass, d, x, y);
  }
}

// A thread's piece, kept in shared memory so that its whole warp can draw it.
struct SharedPiece {
  int x[3], y[3];
  float z[3];
  Box box;
  int primitive;
  bool is_drawn, has_more;

  MEMBER void keep(const Projected& window) {
    UNROLL for (int k = 0; k < 3; k++) x[k] = window.v[k].x, y[k] = window.v[k].y,
                                       z[k] = window.v[k].z;
  }

  MEMBER Projected window() const {
    return {{{x[0], y[0], z[0]}, {x[1], y[1], z[1]}, {x[2], y[2], z[2]}}};
  }
};
static_assert(sizeof(SharedPiece) / 4 % 2 == 1, "bank conflicts");

// Draws a share of each active thread's primitive. A share is every so many regions, counted from a
// place that the primitive's number picks.
DEVICE void draw_share(const Pass& pass, const Located& at, int primitive, bool active,
                       const Share& share, SharedPiece* pieces) {
  const Source& source = at.source;
  NO_UNROLL for (int number = 0; ballot(active); number++) {
    const int kind = source.draw->kind;
    const Corners corners = fetch_corners(*source.draw, kind, afresh((unsigned)primitive));
    const Piece piece =
        assemble(*source.state, kind, transform_corners(source, kind, corners), active, number);
    const Box box = visible_box(*source.state, piece, number);
    const bool is_drawn = is_empty(box) || (!piece.cut.clipped && is_small(piece.window, box));
    __syncwarp();
    SharedPiece& own = pieces[lane_index()];
    own.keep(piece.window), own.box = box, own.primitive = primitive, own.is_drawn = is_drawn;
    own.has_more = piece.count > number + 1;
    __syncwarp();
    const unsigned regions = region_count(own.box);
    const unsigned first = (share.number + (own.primitive * SCATTER >> 8)) % share.count;
    auto drawable = [&](const SharedPiece& p) {
      return make_drawable(pass, at, source.draw->kind, p.window(), p.box, p.primitive, number);
    };
    if (!regions && !first && !own.is_drawn) draw_spans(pass, drawable(own));
    for (unsigned owners = ballot(first < regions); owners; owners &= owners - 1) {
      const int owner = lowest_bit(owners);
      NO_UNROLL for (unsigned i = from_lane(first, owner); i < region_count(pieces[owner].box);
                     i += share.count) draw_region(pass, drawable(pieces[owner]), i);
    }
    active = own.has_more, primitive = own.primitive;
  }
}

// How many warps should share so many regions.
DEVICE unsigned shares_for(unsigned regions) { return max(regions / 2, 1u); }
