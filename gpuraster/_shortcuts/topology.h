// Joins a block's vertices into primitives, as _topology.py does.
#pragma once

#include "shared/layout.h"
#include "shortcut.h"

enum class Mode {
  PARTS = -1,
  POINTS,
  LINE_STRIP,
  LINE_LOOP,
  POLYGON,
  TRIANGLE_MESH,
  QUAD_STRIP,
  LINES,
  TRIANGLES,
  FAN,
  CONVEX_POLYGON,
  QUADS,
  SLANTED_QUAD_STRIP
};

static int kind_of(Mode mode) {
  const bool is_line = mode == Mode::LINE_STRIP || mode == Mode::LINE_LOOP || mode == Mode::LINES;
  return mode == Mode::POINTS ? POINTS : is_line ? LINES : TRIANGLES;
}

// Three corners, and the vertex that colours the primitive when shading is flat.
struct Row {
  int vertex[4];
};

// The vertices that come right after a swap, in order.
struct Swaps {
  const int *next = nullptr, *end = nullptr;

  int count_at(int vertex) {
    int count = 0;
    for (; next < end && *next <= vertex; next++) count += *next == vertex;
    return count;
  }
};

// `rows` has room for one for each vertex. Returns the end of those that it wrote.
APART static Row* join(Mode mode, int start, int end, Swaps& swaps, Row* rows) {
  auto each = [&](int first, int stop, int step, auto row) {
    for (int v = start + first; v < stop; v += step) *rows++ = row(v, (v - start) & 1);
    return rows;
  };
  const int pairs_end = end - (end - start) % 2, quads_end = end - (end - start) % 4;
  switch (mode) {
    case Mode::POINTS:
      return each(0, end, 1, [](int v, int) { return Row{v, v, v, v}; });
    case Mode::LINES:
    case Mode::LINE_STRIP:
      return each(1, end, 1 + (mode == Mode::LINES),
                  [](int v, int) { return Row{v - 1, v, v, v}; });
    case Mode::LINE_LOOP:
      return each(end - start < 2, end, 1, [&](int v, int) {
        const int next = v + 1 < end ? v + 1 : start;
        return Row{v, next, next, next};
      });
    case Mode::TRIANGLES:
      return each(2, end, 3, [](int v, int) { return Row{v - 2, v - 1, v, v}; });
    case Mode::POLYGON:
      return each(2, end, 1, [&](int v, int) { return Row{start, v - 1, v, end - 1}; });
    case Mode::CONVEX_POLYGON:
      return each(2, end, 1, [&](int v, int) { return Row{start, v - 1, v, start}; });
    case Mode::FAN:
      return each(2, end, 1, [&](int v, int) { return Row{start, v - 1, v, v}; });
    case Mode::QUAD_STRIP:
      return each(2, pairs_end, 1,
                  [](int v, int odd) { return Row{v - 2 + odd, v - 1 - odd, v, v + 1 - odd}; });
    case Mode::SLANTED_QUAD_STRIP:
      return each(2, pairs_end, 1, [](int v, int odd) {
        const int last = v + 1 - odd;
        return Row{last - 1 - 2 * odd, last - 3 + odd, last, last};
      });
    case Mode::QUADS:
      for (int v = start; v < quads_end; v += 4)
        *rows++ = {v, v + 1, v + 2, v + 3}, *rows++ = {v, v + 2, v + 3, v + 3};
      return rows;
    case Mode::TRIANGLE_MESH: {
      int kept[2] = {-1, -1}, turn = 0;
      for (int v = start; v < end; v++, turn++) {
        if (kept[0] >= 0 && kept[1] >= 0) *rows++ = {kept[0], kept[1], v, v};
        turn += swaps.count_at(v);
        kept[turn & 1] = v;
      }
      return rows;
    }
    default:
      return rows;
  }
}

// Flags the edges that `join` drew across polygons. `is_outer(vertex)` gives OpenGL's edge flag.
template <class IsOuter>
static void mark_inner_edges(Mode mode, int start, int end, Row* rows, Row* rows_end,
                             IsOuter is_outer) {
  const bool is_polygon = mode == Mode::POLYGON || mode == Mode::CONVEX_POLYGON;
  const bool has_flags =
      mode == Mode::TRIANGLES || mode == Mode::QUADS || mode == Mode::CONVEX_POLYGON;
  for (; rows < rows_end; rows++) {
    for (int k = 0; k < 3; k++) {
      const int a = rows->vertex[k], b = rows->vertex[(k + 1) % 3];
      const int apart = a < b ? b - a : a - b, least = (a < b ? a : b) - start;
      const bool is_inner = (is_polygon && apart != 1 && apart != end - start - 1) ||
                            (mode == Mode::QUAD_STRIP && apart == 1 && least % 2 == 1) ||
                            (mode == Mode::QUADS && apart == 2) ||
                            (mode == Mode::SLANTED_QUAD_STRIP && apart == 3) ||
                            (has_flags && !is_outer(a));
      rows->vertex[3] |= is_inner << (PROVOKING_BITS + k);
    }
  }
}
