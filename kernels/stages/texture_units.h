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

using Channels = Float[4];

DEVICE Float combine_channel(const Combiner& combiner, const Channels* arguments, int channel) {
  auto operand = [&](int n, int k) INLINE {
    const Float value =
        arguments[combiner.arguments[n]][combiner.operands[n] & OPERAND_ALPHA ? 3 : k];
    return combiner.operands[n] & OPERAND_COMPLEMENT ? 1.0f - value : value;
  };
  const Float a = operand(0, channel), b = operand(1, channel);
  Float result = a;
  if (combiner.function == COMBINE_MODULATE) result = a * b;
  if (combiner.function == COMBINE_ADD) result = a + b;
  if (combiner.function == COMBINE_ADD_SIGNED) result = a + b - 0.5f;
  if (combiner.function == COMBINE_INTERPOLATE) result = mix(b, a, operand(2, channel));
  if (combiner.function == COMBINE_SUBTRACT) result = a - b;
  if (combiner.function == COMBINE_DOT) {
    result = splat(0.0f);
    UNROLL for (int k = 0; k < 3; k++) result =
        mad(4.0f * (operand(0, k) - 0.5f), operand(1, k) - 0.5f, result);
  }
  return saturate(result * combiner.scale);
}

// `color` runs from 0 to 255. `texel_of(unit)` gives channels from 0 to 1.
template <class TexelOf>
DEVICE void apply_units(const OpenGlShading& shading, Float* color, TexelOf texel_of) {
  Channels arguments[ARGUMENT_PREVIOUS + 1];
  NO_UNROLL for (int n = 0; n < shading.unit_count; n++) {
    if (!shading.units[n].sampler.texels) continue;
    const Vec4 found = texel_of(n);
    const Channels texel = {found.x, found.y, found.z, found.w};
    if (shading.modulating) {
      UNROLL for (int k = 0; k < 4; k++) color[k] *= texel[k];
    } else {
      UNROLL for (int k = 0; k < 4; k++) arguments[n][k] = texel[k];
    }
  }
  if (shading.modulating) return;
  UNROLL for (int k = 0; k < 4; k++) {
    arguments[ARGUMENT_PRIMARY][k] = arguments[ARGUMENT_PREVIOUS][k] = saturate(color[k] / 255.0f);
  }
  NO_UNROLL for (int n = 0; n < TEXTURE_UNITS; n++) {
    const TextureUnit& unit = shading.units[n];
    if (!unit.sampler.texels) continue;
    Channels result;
    UNROLL for (int k = 0; k < 4; k++) arguments[ARGUMENT_CONSTANT][k] = splat(unit.constant[k]);
    NO_UNROLL for (int k = 0; k < 4; k++) result[k] =
        combine_channel(unit.combiners[k / 3], arguments, k);
    UNROLL for (int k = 0; k < 4; k++) arguments[ARGUMENT_PREVIOUS][k] = result[k];
  }
  UNROLL for (int k = 0; k < 4; k++) color[k] = arguments[ARGUMENT_PREVIOUS][k] * 255.0f;
}
