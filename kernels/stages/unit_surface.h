// The varyings that only OpenGL's texture units and its colour sum have.
//
// They lie in memory, apart from the others, and loops visit only those in use. So they take no
// registers, and cost other states nothing.
#pragma once

#include "interpolate.h"

// The secondary colour comes first, and then s, t, r and q for each unit.
constexpr int FIRST_COORDINATE = 3, UNIT_VARYINGS = FIRST_COORDINATE + 4 * TEXTURE_UNITS;

// Each is first given at the corners, and then turned into a plane in the same place.
union UnitVarying {
  Float corner[3];
  Plane plane;
};

struct UnitSurface {
  UnitVarying varying[HAS_UNITS ? UNIT_VARYINGS : 1];

  MEMBER const Plane* planes(int unit) const { return &varying[FIRST_COORDINATE + 4 * unit].plane; }
};

DEVICE bool has_units(const Effects& effects) {
  return HAS_UNITS && effects.opengl_shading.enabled;
}

// A state of the plain kernels has no effects at all.
DEVICE bool has_units(const State& state) { return HAS_UNITS && has_units(*state.effects); }

// Calls `visit(number)` for the varyings that a state uses.
template <class Visit>
DEVICE void for_unit_varyings(const State& state, Visit visit) {
  if (!has_units(state)) return;
  const OpenGlShading& shading = state.effects->opengl_shading;
  NO_UNROLL for (int n = 0; shading.color_sum && n < FIRST_COORDINATE; n++) visit(n);
  NO_UNROLL for (int unit = 0; unit < shading.unit_count; unit++) {
    if (!shading.units[unit].sampler.texels) continue;
    UNROLL for (int k = 0; k < 4; k++) visit(FIRST_COORDINATE + 4 * unit + k);
  }
}

// Only the corners that a primitive of that kind has were given, and of a flat colour the first.
DEVICE void make_unit_planes(const State& state, int kind, const Basis& basis, const Piece& piece,
                             UnitSurface& units) {
  if (!has_units(state)) return;
  Float q[3];
  find_q(piece, true, q);
  for_unit_varyings(state, [&](int n) INLINE {
    UnitVarying& own = units.varying[n];
    const int last = state.flat && n < FIRST_COORDINATE ? 0 : kind - 1;
    Float a = own.corner[0], b = own.corner[lesser(last, 1)], c = own.corner[last];
    if (any_lane(piece.cut.clipped)) move_to_piece(piece.cut, a, b, c);
    own.plane = make_plane(basis, a * q[0], b * q[1], c * q[2]);
  });
}
