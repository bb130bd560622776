// Joins a block's vertices into primitives, and counts the pixels along a chain of lines.
#pragma once

#include "native.h"

static inline int kind_of(int mode) {
  return mode == MODE_POINTS ? POINTS : mode <= MODE_LINE_STRIP ? LINES : TRIANGLES;
}

// Three corners, and the vertex that colours the primitive when shading is flat.
struct Row {
  int vertex[4];
};

// Each vertex completes at most one primitive. `flags` may be null. Returns the end of the rows.
// OpenGL's quadrilaterals are cut as Mesa's are: from the first vertex, and in strips to the last.
static Row* join(int mode, int start, int end, const unsigned char* flags, Row* rows) {
  auto each = [&](int first, int stop, int step, auto row) {
    for (int v = start + first; v < stop; v += step) *rows++ = row(v, (v - start) & 1);
    return rows;
  };
  const int pairs_end = end - (end - start) % 2, quads_end = end - (end - start) % 4;
  switch (mode) {
    case MODE_POINTS:
      return each(0, end, 1, [](int v, int) { return Row{v, v, v, v}; });
    case MODE_LINES:
    case MODE_LINE_STRIP:
      return each(1, end, 1 + (mode == MODE_LINES), [](int v, int) { return Row{v - 1, v, v, v}; });
    case MODE_LINE_LOOP:
      return each(end - start < 2, end, 1, [&](int v, int) {
        const int next = v + 1 < end ? v + 1 : start;
        return Row{v, next, next, next};
      });
    case MODE_TRIANGLES:
      return each(2, end, 3, [](int v, int) { return Row{v - 2, v - 1, v, v}; });
    case MODE_POLYGON:
      return each(2, end, 1, [&](int v, int) { return Row{start, v - 1, v, end - 1}; });
    case MODE_CONVEX_POLYGON:
      return each(2, end, 1, [&](int v, int) { return Row{start, v - 1, v, start}; });
    case MODE_FAN:
      return each(2, end, 1, [&](int v, int) { return Row{start, v - 1, v, v}; });
    case MODE_QUAD_STRIP:
      return each(2, pairs_end, 1,
                  [](int v, int odd) { return Row{v - 2 + odd, v - 1 - odd, v, v + 1 - odd}; });
    case MODE_SLANTED_QUAD_STRIP:
      return each(2, pairs_end, 1, [](int v, int odd) {
        const int last = v + 1 - odd;
        return Row{last - 1 - 2 * odd, last - 3 + odd, last, last};
      });
    case MODE_QUADS:
      for (int v = start; v < quads_end; v += 4)
        *rows++ = {v, v + 1, v + 2, v + 3}, *rows++ = {v, v + 2, v + 3, v + 3};
      return rows;
    default:
      // A mesh's vertices go into two registers by turns, and a swap skips a turn.
      for (int v = start, turn = 0, kept[] = {-1, -1}; v < end; kept[turn++ & 1] = v++) {
        if (kept[0] >= 0 && kept[1] >= 0) *rows++ = {kept[0], kept[1], v, v};
        turn += flags && flags[v] & IS_SWAPPED;
      }
      return rows;
  }
}

// Flags the edges that `join` drew across polygons, and those that OpenGL's edge flags hide.
static void mark_inner_edges(int mode, int start, int end, const unsigned char* flags, Row* rows,
                             const Row* rows_end) {
  const bool is_polygon = mode == MODE_POLYGON || mode == MODE_CONVEX_POLYGON;
  const bool has_flags =
      flags && (mode == MODE_TRIANGLES || mode == MODE_QUADS || mode == MODE_CONVEX_POLYGON);
  for (; rows < rows_end && kind_of(mode) == TRIANGLES; rows++)
    for (int k = 0; k < 3; k++) {
      const int a = rows->vertex[k], b = rows->vertex[(k + 1) % 3], apart = most(a - b, b - a);
      const bool is_inner = (is_polygon && apart != 1 && apart != end - start - 1) ||
                            (mode == MODE_QUAD_STRIP && apart == 1 && (least(a, b) - start) % 2) ||
                            (mode == MODE_QUADS && apart == 2) ||
                            (mode == MODE_SLANTED_QUAD_STRIP && apart == 3) ||
                            (has_flags && !(flags[a] & IS_OUTER));
      rows->vertex[3] |= is_inner << (PROVOKING_BITS + k);
    }
}

// (mode, the ends of some blocks, their vertices' flags or null, whether to mark edges), for
// Python. It takes the rows in place of a core, and returns their count.
EXPORT Outcome join_blocks(Row& first, const Call& call) {
  const Elements ends(call[1]);
  const auto* const flags = (const unsigned char*)call[2].whole;
  Row* rows = &first;
  for (long long k = 0, start = 0; k < ends.count; start = ends[k++]) {
    Row* const end = join(call[0].whole, start, ends[k], nullptr, rows);
    if (call[3].whole) mark_inner_edges(call[0].whole, start, ends[k], flags, rows, end);
    rows = end;
  }
  return rows - &first;
}

// (the polygon's first vertex, its end), for the rows that Python has cut it into.
EXPORT Outcome mark_polygon(Row& first, const Call& call) {
  const int start = call[0].whole, end = call[1].whole;
  return mark_inner_edges(MODE_POLYGON, start, end, nullptr, &first, &first + (end - start - 2)),
         DONE;
}

// Whether a fan would get a polygon of more than three corners wrong.
static bool is_concave(const float* positions, int count) {
  struct Vector {
    double x, y, z;

    Vector operator-(const Vector& b) const { return {x - b.x, y - b.y, z - b.z}; }
    Vector cross(const Vector& b) const {
      return {y * b.z - z * b.y, z * b.x - x * b.z, x * b.y - y * b.x};
    }
  };
  auto corner = [&](int k) {
    const float* const p = positions + 4 * (k < count ? k : k - count);
    const double w = p[3];
    return w == 1 ? Vector{p[0], p[1], p[2]} : Vector{p[0] / w, p[1] / w, p[2] / w};
  };
  Vector normal = {};
  for (int k = 2; k < count; k++)
    normal = normal - (corner(k) - corner(0)).cross(corner(k - 1) - corner(0));
  if (!__builtin_isfinite(normal.x + normal.y + normal.z)) return false;
  double lowest = __builtin_inf(), highest = -lowest;
  for (int k = 0; k < count; k++) {
    const Vector edge = corner(k + 1) - corner(k), turn = edge.cross(corner(k + 2) - corner(k + 1));
    // A repeated corner hides the turn that is made there.
    if (count > 4 && !edge.x && !edge.y && !edge.z) return true;
    const double sense = turn.x * normal.x + turn.y * normal.y + turn.z * normal.z;
    lowest = least(lowest, sense), highest = most(highest, sense);
  }
  return lowest < -1e-9 * highest;
}

// For each vertex of a chain, the pixels that its lines have drawn before it, within the period of
// their style. `matrix` is the kernels' own. Returns the total for a chain that goes on from here.
static double count_stipples(const StateRecord& record, const float* matrix, const float* positions,
                             int length, double total, float* counts) {
  const double *const viewport = record.viewport, period = record.stipple_period;
  double last[2] = {};
  for (int v = 0; v < length; v++) {
    double clip[4] = {}, step = 0;
    for (int k = 0; k < 16; k++) clip[k / 4] += matrix[k] * double(positions[4 * v + k % 4]);
    for (int k = 0; k < 2; k++) {
      double place = viewport[k] + (clip[k] / clip[3] + 1) / 2 * (viewport[k + 2] - viewport[k]);
      if (record.state.snap) place = __builtin_floor(place + (0.5 + 1.0 / 512));
      const double way = v ? __builtin_fabs(place - last[k]) : 0;
      step = step >= way || step != step ? step : way, last[k] = place;
    }
    if (period && __builtin_isfinite(step)) total += __builtin_fmod(step, period);
    counts[v] = period ? __builtin_fmod(total, period) : 0;
  }
  return total;
}
