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

// A unit's coordinates across a piece.
struct UnitPlanes {
  const Plane* planes;  // s, t, r and q, all over w
  Float base_depth;     // what is added to r / q; see rebase_reference()
};

struct UnitSurface {
  UnitVarying varying[HAS_UNITS ? UNIT_VARYINGS : 1];
  Float base_depth[HAS_UNITS ? TEXTURE_UNITS : 1];

  MEMBER UnitPlanes planes(int unit) const {
    return {&varying[FIRST_COORDINATE + 4 * unit].plane, base_depth[unit]};
  }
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

// A cube map's r is part of its direction.
DEVICE bool compares_depths(const Sampler& sampler) { return sampler.is_depth && !sampler.is_cube; }

// Calls `visit(unit)` for the units whose r is a depth to compare with.
template <class Visit>
DEVICE void for_depth_units(const State& state, Visit visit) {
  if (!has_units(state)) return;
  const OpenGlShading& shading = state.effects->opengl_shading;
  NO_UNROLL for (int unit = 0; unit < shading.unit_count; unit++) {
    const Sampler& sampler = shading.units[unit].sampler;
    if (sampler.texels && compares_depths(sampler)) visit(unit);
  }
}

// A shadow lookup compares r / q with a depth to its last bits, and the planes of r and q are
// rounded apart from each other: across a floor that passes under the eye, by a hundred steps. So r
// is interpolated as a difference from the first corner's depth, which leaves nothing to round
// where a surface faces the light.
DEVICE void rebase_reference(int kind, int unit, UnitSurface& units) {
  UnitVarying* const own = units.varying + FIRST_COORDINATE + 4 * unit;
  Float(&r)[3] = own[2].corner, (&q)[3] = own[3].corner;
  const Float base = units.base_depth[unit] = saturate(r[0] / q[0]);
  NO_UNROLL for (int k = 0; k < kind; k++) r[k] = mad(-base, q[k], r[k]);
}

// Only the corners that a primitive of that kind has were given, and of a flat colour the first.
DEVICE void make_unit_planes(const State& state, int kind, const Basis& basis, const Piece& piece,
                             UnitSurface& units) {
  if (!has_units(state)) return;
  Float q[3];
  find_q(piece, true, q);
  for_depth_units(state, [&](int unit) INLINE { rebase_reference(kind, unit, units); });
  for_unit_varyings(state, [&](int n) INLINE {
    UnitVarying& own = units.varying[n];
    const int last = state.flat && n < FIRST_COORDINATE ? 0 : kind - 1;
    Float a = own.corner[0], b = own.corner[lesser(last, 1)], c = own.corner[last];
    if (any_lane(piece.cut.clipped)) move_to_piece(piece.cut, a, b, c);
    own.plane = make_plane(basis, a * q[0], b * q[1], c * q[2]);
  });
}
