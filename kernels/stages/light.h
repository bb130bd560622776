// Lights a vertex.
#pragma once

#include "transform.h"

// The space of lights, fog and generated texture coordinates: the eye's, or else the world's.
struct EyeSpace {
  Matrix matrix;
  Vector<float> normal_rows[3];  // the inverse transpose, but for its length
  float determinant;
  bool normalizes;
  Vector<float> camera[3];  // right, up and away
  Vector<float> viewer;
  float viewer_w;
};

DEVICE EyeSpace make_eye_space(const Source& source) {
  const Draw& draw = *source.draw;
  EyeSpace eye;
  eye.matrix = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};
  if (draw.modelview) eye.matrix = load_matrix(draw.modelview, 0);
  eye.matrix = after_placing(eye.matrix, source);
  const Vector<float> rows[3] = {three(eye.matrix.m[0]), three(eye.matrix.m[1]),
                                 three(eye.matrix.m[2])};
  eye.determinant = dot(rows[0], cross(rows[1], rows[2]));
  UNROLL for (int i = 0; i < 3; i++) eye.normal_rows[i] =
      cross(rows[(i + 1) % 3], rows[(i + 2) % 3]);
  const int normals = source.state->effects->lighting.normalize;
  eye.normalizes = normals == NORMALS_UNIT;
  if (normals == NORMALS_AUTOMATIC) {
    float error = 0;
    UNROLL for (int i = 0; i < 3; i++) error +=
        abs_of(dot(rows[i], rows[i]) - 1) + abs_of(dot(rows[i], rows[(i + 1) % 3]));
    eye.normalizes = error > 1e-3f;
  }
  if (normals >= NORMALS_AS_THEY_ARE) {
    const Vector<float> away = {eye.normal_rows[0].z, eye.normal_rows[1].z, eye.normal_rows[2].z};
    const float size =
        normals == NORMALS_RESCALED ? root(dot(away, away)) : abs_of(eye.determinant);
    UNROLL for (int i = 0; i < 3; i++) eye.normal_rows[i] = eye.normal_rows[i] * (1 / size);
  }

  const int viewer = source.state->effects->lighting.viewer;
  eye.viewer = {0, 0, float(viewer == VIEWER_DISTANT)}, eye.viewer_w = viewer == VIEWER_ORIGIN;
  UNROLL for (int i = 0; i < 3; i++) eye.camera[i] = {0, 0, 0};
  if (viewer == VIEWER_CAMERA) {
    // The eye is where clip x, y and w are all zero. For a parallel projection that is at infinity.
    const Matrix view = view_matrix(source);
    const Vector<float> x = three(view.m[0]), y = three(view.m[1]), w = three(view.m[3]);
    UNROLL for (int i = 0; i < 3; i++) eye.camera[i] = unit(three(view.m[i]));
    const float volume = dot(x, cross(y, w));
    const Vector<float> sum =
        cross(y, w) * view.m[0][3] + cross(w, x) * view.m[1][3] + cross(x, y) * view.m[3][3];
    eye.viewer_w = volume != 0;
    eye.viewer = volume != 0 ? sum * (-1 / volume) : eye.camera[2] * -1;
  }
  return eye;
}

// Scaled first, because the square of a tiny or huge normal leaves the range of a float.
DEVICE Vec3 direction_of(const Vec3& v) {
  return unit(v * (1.0f / (abs_of(v.x) + abs_of(v.y) + abs_of(v.z) + 0x1p-120f)));
}

// A normal in eye space, turned over where `reversed`.
DEVICE Vec3 eye_normal(const EyeSpace& eye, const Vec3& normal, bool normalize, Mask reversed) {
  Vec3 n = {dot(spread(eye.normal_rows[0]), normal), dot(spread(eye.normal_rows[1]), normal),
            dot(spread(eye.normal_rows[2]), normal)};
  if (normalize || eye.normalizes) n = direction_of(n);
  return n * choose(reversed, splat(-1.0f), splat(1.0f));
}

// What all the lights together send to a vertex, before its material weighs it.
struct Illumination {
  Vec3 ambient, diffuse, specular;
};

DEVICE Illumination illuminate(const Lighting& lighting, const EyeSpace& eye, const Vec3& position,
                               const Vec3& normal, Float shininess) {
  const Vec3 black = spread({0, 0, 0});
  Illumination sum = {spread(three(lighting.ambient)), black, black};
  const bool shiny = any_lane(shininess > 0.0f);
  const Vec3 to_viewer = shiny ? unit(spread(eye.viewer) - position * splat(eye.viewer_w)) : black;
  NO_UNROLL for (int i = 0; i < lighting.light_count; i++) {
    const Light& light = lighting.lights[i];
    Vector<float> place = three(light.position);
    if (light.on_camera)
      place = unit(eye.camera[0] * place.x + eye.camera[1] * place.y + eye.camera[2] * place.z);
    Vec3 to_light = spread(place);
    Float strength = splat(1.0f);
    if (light.position[3] != 0) {
      to_light = to_light - position;
      const Float squared = dot(to_light, to_light) + 0x1p-120f, distance = root(squared);
      to_light = to_light * (1.0f / distance);
      strength = 1.0f / dot(spread(three(light.attenuation)), {splat(1.0f), distance, squared});
    }
    if (light.spot_cosine > -1) {
      const Float cosine = -dot(to_light, spread(three(light.spot_direction)));
      strength *= choose(cosine >= light.spot_cosine, power(cosine, splat(light.spot_exponent)),
                         splat(0.0f));
    }
    const Float facing = greater(dot(normal, to_light), splat(0.0f));
    sum.ambient = sum.ambient +
                  spread(three(light.ambient)) * (lighting.fades_ambient ? strength : splat(1.0f));
    sum.diffuse = sum.diffuse + spread(three(light.color)) * strength * facing;
    if (!shiny) continue;
    const Float highlight = power(dot(normal, unit(to_light + to_viewer)), shininess);
    const Mask shines = (facing > 0.0f) & (shininess > 0.0f);
    const Vec3 more = sum.specular + spread(three(light.specular)) * strength * highlight;
    sum.specular = {choose(shines, more.x, sum.specular.x), choose(shines, more.y, sum.specular.y),
                    choose(shines, more.z, sum.specular.z)};
  }
  return sum;
}

// Each lane's material. Usually all have the same.
struct Materials {
  const Material* table;
  Int number;
  bool same;

  template <class Field>
  MEMBER UInt word(Field Material::* field, int k = 0) const {
    const unsigned* first = (const unsigned*)&(table->*field) + k;
    constexpr unsigned WORDS = sizeof(Material) / 4;
    return same ? splat(first[lane(number, 0) * WORDS]) : gather(first, number * (int)WORDS, 1, 0);
  }

  template <class Field>
  MEMBER Vec3 triple(Field Material::* field) const {
    return {as_float(word(field, 0)), as_float(word(field, 1)), as_float(word(field, 2))};
  }
};

// The lit colour of a vertex whose own is `color`; both from 0 to 255, or an index. A separate
// highlight goes in `secondary`.
DEVICE Vec4 light_vertex(const Source& source, const EyeSpace& eye, const Vec3& position,
                         const Vec3& normal, const Vec4& color, Int number, Vec3& secondary) {
  const Materials material = {source.draw->materials, number, !any_lane(number != lane(number, 0))};
  const Illumination light = illuminate(source.state->effects->lighting, eye, position, normal,
                                        as_float(material.word(&Material::shininess)));
  const UInt tracks = material.word(&Material::tracks);
  const Mask unlit = (tracks & (unsigned)TRACK_RESULT) != 0;
  if (source.state->indexed) {
    const Vec3 index = material.triple(&Material::indices);
    const Float matte = mix(index.x, index.y, saturate(light.diffuse.x));
    return {choose(unlit, color.x, mix(matte, index.z, saturate(light.specular.x))), splat(0.0f),
            splat(0.0f), splat(0.0f)};
  }

  const Vec3 own = xyz(color) * splat(1 / 255.0f);
  auto property = [&](float (Material::*field)[3], unsigned bit) INLINE -> Vec3 {
    const Vec3 stored = material.triple(field);
    const Mask tracked = (tracks & bit) != 0;
    return {choose(tracked, own.x, stored.x), choose(tracked, own.y, stored.y),
            choose(tracked, own.z, stored.z)};
  };
  const bool separate = HAS_UNITS && source.state->effects->opengl_shading.separate_specular;
  Vec3 sum = property(&Material::emission, TRACK_EMISSION) +
             property(&Material::ambient, TRACK_AMBIENT) * light.ambient +
             property(&Material::diffuse, TRACK_DIFFUSE) * light.diffuse;
  const Vec3 shine = property(&Material::specular, TRACK_SPECULAR) * light.specular;
  if (separate) {
    secondary = Vec3{saturate(shine.x), saturate(shine.y), saturate(shine.z)} * splat(255.0f);
  } else {
    sum = sum + shine;
  }
  const Float alpha = saturate(as_float(material.word(&Material::alpha))) * 255.0f;
  return choose_vector(
      unlit, color,
      {saturate(sum.x) * 255.0f, saturate(sum.y) * 255.0f, saturate(sum.z) * 255.0f,
       choose((tracks & (unsigned)TRACK_DIFFUSE) != 0, color.w, alpha)});
}
