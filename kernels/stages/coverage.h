// Decides, exactly, which pixels a shape covers: one pixel at a time, or a row at a time.
#pragma once

#include "setup.h"

// For a primitive within this many pixels each way, an edge function stays below 2^31 in its box.
constexpr int COMPACT_PIXELS = 127;

DEVICE Mask is_compact(const Projected& p) {
  Int reach = splat(0);
  UNROLL for (int k = 0; k < 3; k++) {
    const WindowVertex &a = p.v[k], &b = p.v[(k + 1) % 3];
    reach = greater(reach, greater(abs_of(a.x - b.x), abs_of(a.y - b.y)));
  }
  return reach < (COMPACT_PIXELS - 1) * PIXEL;
}

DEVICE Int edge_function(const Edge& edge, Int x, Int y) {
  return (Int)(edge.a * (UInt)x + edge.b * (UInt)y + edge.c);
}

// Whether a compact shape covers a pixel of its box.
DEVICE Mask covers(const Shape& shape, Int x, Int y) {
  return (edge_function(shape.edge[0], x, y) | edge_function(shape.edge[1], x, y) |
          edge_function(shape.edge[2], x, y)) >= 0;
}

// Inclusive; empty when first > last.
struct Span {
  Int first, last;
};

// The pixels that a shape of any size covers in a row.
//
// Floats find the pixel nearest to each edge's crossing, to well within a pixel. The integer edge
// function, which is small there, then says on which side that one pixel falls.
DEVICE Span row_span(const Shape& shape, Int y) {
  const Box& box = shape.box;
  Span span = {box.left, choose((y >= box.bottom) & (y <= box.top), box.right, splat(-1))};
  Float low = to_float(box.left - 2), high = to_float(box.right + 2), row = to_float(y);
  UNROLL for (int k = 0; k < 3; k++) {
    const Edge& edge = shape.edge[k];
    Int x = nearest(clamp(mad(row - edge.y, edge.slope, edge.x), low, high));
    Int outside = edge_function(edge, x, y) >> 31;  // -1 or 0
    Mask bounds_right = (Int)edge.a < 0;
    span.first = choose(bounds_right, span.first, greater(span.first, x - outside));
    span.last = choose(bounds_right, lesser(span.last, x + outside), span.last);
  }
  return span;
}
