// Shades a pixel from the primitive that won it, by setting that primitive up again.
#pragma once

#include "shade.h"
#include "visibility.h"

struct Visible {
  Float x, y;  // the origin of the surface's planes
  Surface surface;
};

DEVICE Visible set_up_visible(const Source& source, int kind, const Corners& corners, Mask active,
                              Int number, bool barycentric) {
  Piece piece = assemble(source, kind, corners, active, number);
  Basis basis = make_basis(kind, piece.window);
  return {basis.x, basis.y,
          barycentric ? make_surface(basis, piece, unit_corners(), true)
                      : color_surface(source, kind, corners, piece, basis)};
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
