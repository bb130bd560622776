// OpenGL's texture units: their coordinates, and how their texels are combined.
#pragma once

#include "sample.h"
#include "unit_surface.h"

DEVICE Vec4 unit_coordinates(const TextureUnit& own, const Vec4& given, const ObjectPoint& object,
                             const Vec4& eye, const Vec3& normal) {
  Vec3 mirrored = normal, middle = normal;
  if (greater(greater(own.generate[0], own.generate[1]), own.generate[2]) >= GENERATE_SPHERE) {
    const Vec3 sight = unit(xyz(eye));
    mirrored = sight - normal * (2.0f * dot(sight, normal));
    middle = unit(mirrored + spread({0, 0, 1}));
  }
  Float at[4] = {given.x, given.y, given.z, given.w};
  UNROLL for (int k = 0; k < 4; k++) {
    auto part = [&](const Vec3& v) INLINE { return k == 0 ? v.x : k == 1 ? v.y : v.z; };
    const int mode = own.generate[k];
    if (mode == GENERATE_OBJECT) at[k] = object_distance(own.planes + 4 * k, object);
    if (mode == GENERATE_EYE) at[k] = dot4(own.planes + 4 * k, eye);
    if (mode == GENERATE_SPHERE) at[k] = mad(part(middle), splat(0.5f), splat(0.5f));
    if (mode == GENERATE_NORMAL) at[k] = part(normal);
    if (mode == GENERATE_REFLECTION) at[k] = part(mirrored);
  }
  auto row = [&](int k) INLINE { return dot4(own.matrix + 4 * k, {at[0], at[1], at[2], at[3]}); };
  return {row(0), row(1), row(2), row(3)};
}

// `color` runs from 0 to 255. `texel_of(unit)` gives channels from 0 to 1.
template <class TexelOf>
DEVICE void apply_units(const OpenGlShading& shading, Float* color, TexelOf texel_of) {
  const Environment& environment = shading.environment;
  Float registers[FIRST_RESULT + MAX_STEPS];
  NO_UNROLL for (int n = 0; n < shading.unit_count; n++) {
    if (!shading.units[n].sampler.texels) continue;
    const Vec4 found = texel_of(n);
    const Float texel[4] = {found.x, found.y, found.z, found.w};
    if (environment.has_steps) {
      UNROLL for (int k = 0; k < 4; k++) registers[FIRST_TEXEL + 4 * n + k] = texel[k];
    } else {
      UNROLL for (int k = 0; k < 4; k++) color[k] *= texel[k];
    }
  }
  if (!environment.has_steps) return;
  UNROLL for (int k = 0; k < 4; k++) registers[k] = saturate(color[k] * (1 / 255.0f));
  NO_UNROLL for (int n = 0; n < environment.constant_count; n++) registers[FIRST_CONSTANT + n] =
      splat(environment.constants[n]);
  NO_UNROLL for (int n = 0; n < environment.step_count; n++) {
    const unsigned step = environment.steps[n];
    auto operand = [&](int k) INLINE { return registers[step >> 8 * k & 255]; };
    const Float result = mad(operand(0), operand(1), operand(2));
    registers[FIRST_RESULT + n] = step >> 24 ? saturate(result) : result;
  }
  UNROLL for (int k = 0; k < 4; k++) color[k] = registers[environment.outputs[k]] * 255.0f;
}
