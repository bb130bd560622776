// Shades a pixel from the primitive that won it, by setting that primitive up again.
#pragma once

#include "shade.h"
#include "visibility.h"

struct Visible {
  Float x, y;  // the origin of the surface's planes
  Surface surface;
};

constexpr int READING = 3;  // its place among the varyings

// Its product with a position is a reading from which the distance follows: w under a perspective,
// or else z before the view's translation. Unlike a depth, that owes nothing to the near and far
// planes.
struct Gauge {
  float row[4];
};

DEVICE Gauge gauge_of(const Source& source) {
  const Matrix view = view_matrix(source);
  const bool is_parallel = view.m[3][0] == 0 && view.m[3][1] == 0 && view.m[3][2] == 0;
  Matrix gauge = {};  // only its last row matters
  UNROLL for (int k = 0; k < 4; k++) gauge.m[3][k] = !is_parallel ? view.m[3][k]
                                                     : k < 3      ? view.m[2][k]
                                                                  : 0;
  gauge = after_placing(gauge, source);
  return {{gauge.m[3][0], gauge.m[3][1], gauge.m[3][2], gauge.m[3][3]}};
}

// The first three varyings interpolate to barycentric coordinates, and the fourth to the reading.
DEVICE Shaded measuring_corners(const Gauge& gauge, const Corners& corners) {
  Shaded shaded = Shaded();
  UNROLL for (int k = 0; k < 3; k++) {
    shaded.corner[k].value[k] = splat(1.0f);
    shaded.corner[k].value[READING] = dot4(gauge.row, corners.position[k]);
  }
  return shaded;
}

// Barycentric coordinates need no `units`.
template <bool BARYCENTRIC>
DEVICE Visible set_up_visible(const Source& source, int kind, const Corners& corners, Mask active,
                              Int number, UnitSurface* units, const Gauge* known = nullptr) {
  const State& state = *source.state;
  // Shading first, where it can, frees the corners' registers before the clipper needs them.
  Shaded shaded =
      BARYCENTRIC ? measuring_corners(known ? *known : gauge_of(source), corners) : Shaded();
  const Transformed t = transform_corners(source, kind, corners);
  if (!BARYCENTRIC && !HAS_EFFECTS)
    shaded = shade_corners(source, kind, corners, splat(1.0f), *units);
  const Piece piece = assemble(state, kind, t, active, number);
  if (!BARYCENTRIC && HAS_EFFECTS)
    shaded = shade_corners(source, kind, corners, piece.area, *units);
  const Basis basis = make_basis(kind, piece.window);
  const Surface surface = make_surface(basis, piece, shaded, BARYCENTRIC || in_perspective(state));
  if (!BARYCENTRIC) make_unit_planes(state, kind, basis, piece, *units);
  return {basis.x - state.shift[0], basis.y - state.shift[1], surface};
}

// What is left of a cut-out is opaque.
DEVICE unsigned opaque_bits(const State& state) {
  return state.effects->alpha_test == PASS_ALWAYS ? 0 : 0xFF000000;
}

DEVICE UInt visible_color(const State& state, const Visible& visible, const UnitSurface& units,
                          Int x, Int y, Int depth) {
  const UInt color =
      shade_fragment(state, visible.surface, units,
                     {x, y, depth, to_float(x) - visible.x, to_float(y) - visible.y, splat(1.0f)});
  return HAS_EFFECTS ? color | opaque_bits(state) : color;
}

// Adding zero turns -0 into 0, on which the devices' min and max differ.
DEVICE Float barycentric(const Visible& visible, Int x, Int y, int k) {
  const Varyings weights =
      interpolate(visible.surface, to_float(x) - visible.x, to_float(y) - visible.y, true);
  return saturate(weights.value[k] + 0.0f);
}

DEVICE Float distance_at(const Resolve& resolve, const Visible& visible, int layer, Int x, Int y) {
  const Varyings found =
      interpolate(visible.surface, to_float(x) - visible.x, to_float(y) - visible.y, true);
  const float* const line = resolve.distance_lines + 2ull * layer;
  return mad(found.value[READING], splat(line[0]), splat(line[1]));
}

DEVICE Float output_depth(const Winner& winner) {
  return choose(winner.rank >= 0, to_float(winner.depth) / (float)DEPTH_MAX, splat(1.0f));
}
