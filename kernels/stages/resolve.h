// Shades a pixel from the primitive that won it, by setting that primitive up again.
#pragma once

#include "shade.h"
#include "visibility.h"

struct Visible {
  Float x, y;  // the origin of the surface's planes
  Surface surface;
};

// Varyings that interpolate to barycentric coordinates.
DEVICE Shaded unit_corners() {
  Shaded shaded = Shaded();
  UNROLL for (int k = 0; k < 3; k++) shaded.corner[k].value[k] = splat(1.0f);
  return shaded;
}

template <bool BARYCENTRIC>
DEVICE Visible set_up_visible(const Source& source, int kind, const Corners& corners, Mask active,
                              Int number) {
  const State& state = *source.state;
  const Transformed t = transform_corners(source, kind, corners);
  // Shading first, where it can, frees the corners' registers before the clipper needs them.
  Shaded shaded = unit_corners();
  if (!BARYCENTRIC && !HAS_EFFECTS) shaded = shade_corners(source, kind, corners, splat(1.0f));
  const Piece piece = assemble(state, kind, t, active, number);
  if (!BARYCENTRIC && HAS_EFFECTS) shaded = shade_corners(source, kind, corners, piece.area);
  const Basis basis = make_basis(kind, piece.window);
  return {basis.x, basis.y,
          make_surface(basis, piece, shaded, BARYCENTRIC || in_perspective(state))};
}

DEVICE UInt visible_color(const State& state, const Visible& visible, Int x, Int y, Int depth) {
  return shade_fragment(
      state, visible.surface,
      {x, y, depth, to_float(x) - visible.x, to_float(y) - visible.y, splat(1.0f)});
}

// Adding zero turns -0 into 0, on which the devices' min and max differ.
DEVICE Float barycentric(const Visible& visible, Int x, Int y, int k) {
  const Varyings weights =
      interpolate(visible.surface, to_float(x) - visible.x, to_float(y) - visible.y, true);
  return saturate(weights.value[k] + 0.0f);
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
