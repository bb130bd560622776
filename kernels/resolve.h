// Shades a pixel from the primitive that won it, by setting that primitive up again.
#pragma once

#include "shade.h"
#include "visibility.h"

struct Visible {
  Float x, y;  // the origin of the surface's planes
  Surface surface;
};

// What to interpolate.
enum Wanted { COLORS, LIT_COLORS, BARYCENTRICS };

template <Wanted WANTED>
DEVICE Visible set_up_visible(const Source& source, int kind, const Corners& corners, Mask active,
                              Int number) {
  constexpr bool barycentric = WANTED == BARYCENTRICS;
  const State& state = *source.state;
  Transformed t = transform_corners(source, kind, corners);
  Shaded shaded =
      barycentric ? unit_corners() : shade_corners<WANTED == LIT_COLORS>(source, kind, corners);
  Piece piece = assemble(state, kind, t, active, number);
  Basis basis = make_basis(kind, piece.window);
  return {basis.x, basis.y,
          make_surface(basis, piece, shaded, barycentric || in_perspective(state))};
}

DEVICE Varyings varyings_at(const Visible& visible, Int x, Int y) {
  return interpolate(visible.surface, to_float(x) - visible.x, to_float(y) - visible.y, true);
}

// Adding zero turns -0 into 0, on which the devices' min and max differ.
DEVICE Float barycentric(const Varyings& varyings, int k) {
  return clamp(varyings.value[k] + 0.0f, splat(0.0f), splat(1.0f));
}

DEVICE Float output_depth(const Resolve& resolve, int layer, const Winner& winner) {
  Float z = to_float(winner.depth) / (float)DEPTH_MAX;
  if (resolve.depth_curves) {
    // Measured from the far plane, where a perspective curve is steepest, z loses no bits.
    const float* curve = resolve.depth_curves + 4ull * layer;
    Float nearness = to_float(DEPTH_MAX - winner.depth) / (float)DEPTH_MAX;
    z = mad(nearness, splat(curve[1]), splat(curve[0])) /
        mad(nearness, splat(curve[3]), splat(curve[2]));
  }
  return choose(winner.rank >= 0, z, splat(resolve.empty_depth));
}
