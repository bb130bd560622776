// Describes the surface that won a pixel: its normal, its corners, or all of a spot.
#pragma once

#include "../shared/surfaces.h"
#include "operations.h"
#include "resolve.h"

// Some pixels in primitives of one copy.
struct Hit {
  const Source& source;
  const EyeSpace& world;
  Corners corners;
  Visible visible;
  Float dx, dy, weights[3];

  MEMBER Hit(const Source& source, const EyeSpace& world, Int primitive, Int piece, Mask active,
             Int x, Int y)
      : source(source),
        world(world),
        corners(fetch_corners(*source.draw, source.draw->kind, primitive)),
        visible(set_up_visible<true>(source, source.draw->kind, corners, active, piece, nullptr)),
        dx(to_float(x) - visible.x),
        dy(to_float(y) - visible.y) {
    UNROLL for (int k = 0; k < 3; k++) weights[k] = barycentric(visible, x, y, k);
  }

  // `at(k)` gives a corner's value.
  template <class At>
  MEMBER Vec3 weighed(At at) const {
    return at(0) * weights[0] + at(1) * weights[1] + at(2) * weights[2];
  }

  MEMBER Vec3 place(int k) const { return xyz(transform(world.matrix, corners.position[k])); }

  MEMBER Vec3 face() const {
    return eye_normal(world, face_normal(corners), true, everywhere(false));
  }

  // Zero for a point or a line that has none.
  MEMBER Vec3 normal() const {
    const Draw& draw = *source.draw;
    if (!draw.normals) return face();
    const Vec3 given = weighed([&](int k) INLINE {
      return direction_of(xyz(fetch_vector(draw.normals, corners.index[k], 3, draw.vertex_count)));
    });
    return or_else(eye_normal(world, given, true, everywhere(world.determinant < 0)), face());
  }

  MEMBER Coordinates coordinates(const Physical& material, int map, int k) const {
    const Draw& draw = *source.draw;
    const bool is_second = material.second_maps >> map & 1 && draw.second_texcoords;
    const Vec4 given = fetch_vector(is_second ? draw.second_texcoords : draw.texcoords,
                                    corners.index[k], 2, draw.vertex_count);
    const float* const m = material.maps[map].matrix;
    return {mad(given.x, splat(m[0]), given.y * m[1]) + m[2],
            mad(given.x, splat(m[3]), given.y * m[4]) + m[5]};
  }

  MEMBER bool has(const Physical& material, int map) const {
    return material.maps[map].texels && source.draw->texcoords;
  }

  MEMBER UInt texel(const Physical& material, int map) const {
    if (!has(material, map)) return splat(~0u);
    Plane s = {}, t = {};
    UNROLL for (int k = 0; k < 3; k++) {
      const Coordinates at = coordinates(material, map, k);
      const Plane& weight = visible.surface.varying[k];
      s = {mad(weight.value, at.s, s.value), mad(weight.dx, at.s, s.dx),
           mad(weight.dy, at.s, s.dy)};
      t = {mad(weight.value, at.t, t.value), mad(weight.dx, at.t, t.dx),
           mad(weight.dy, at.t, t.dy)};
    }
    const Texturing& own = material.maps[map];
    const Texel found = sample(own, make_lookup(own, s, t, visible.surface.q, dx, dy));
    auto level = [&](int k) INLINE { return nearest(level_of(found, k)); };
    return pack_bytes(level(0), level(1), level(2), level(3));
  }

  // The tangents follow from how the map lies on the triangle.
  MEMBER Vec3 bumped(const Physical& material, const Vec3& normal, UInt texel) const {
    const Coordinates a = coordinates(material, MAP_NORMAL, 0),
                      b = coordinates(material, MAP_NORMAL, 1),
                      c = coordinates(material, MAP_NORMAL, 2);
    const Vec3 first = place(1) - place(0), second = place(2) - place(0);
    const Float s1 = b.s - a.s, t1 = b.t - a.t, s2 = c.s - a.s, t2 = c.t - a.t;
    const Float sign = choose(s1 * t2 < s2 * t1, splat(-1.0f), splat(1.0f));
    auto tangent = [&](const Vec3& along, int k) INLINE {
      const Float share = (to_float(channel(texel, k)) / 127.5f - 1.0f) * material.bump_scale;
      return direction_of(along - normal * dot(along, normal)) * (sign * share);
    };
    const Vec3 sum = tangent(first * t2 - second * t1, 0) + tangent(second * s1 - first * s2, 1);
    return or_else(direction_of(sum + normal * (to_float(channel(texel, 2)) / 127.5f - 1.0f)),
                   normal);
  }
};

// `keep(word, value)` takes each of a spot's words.
template <class Keep>
DEVICE void find_spot(const Hit& hit, Keep keep) {
  const Physical& material = *(const Physical*)hit.source.draw->materials;
  auto keep_vector = [&](int word, const Vec3& v) INLINE {
    keep(word, bits_of(v.x)), keep(word + 1, bits_of(v.y)), keep(word + 2, bits_of(v.z));
  };
  UInt texels[MAPS];
  NO_UNROLL for (int map = 0; map < MAPS; map++) texels[map] = hit.texel(material, map);

  const Vec3 place = hit.weighed([&](int k) INLINE { return hit.place(k); });
  Vec3 normal = hit.normal();
  const Vec3 face = or_else(hit.face(), normal),
             way = spread(hit.world.viewer) - place * splat(hit.world.viewer_w);
  const Mask is_turned = (dot(face, way) < 0.0f) ^ (dot(face, normal) < 0.0f),
             lacks_normal = is_zero(normal);
  if (hit.has(material, MAP_NORMAL)) normal = hit.bumped(material, normal, texels[MAP_NORMAL]);
  keep_vector(SPOT_PLACE, place);
  keep_vector(SPOT_NORMAL, normal * choose(is_turned, splat(-1.0f), splat(1.0f)));
  keep_vector(SPOT_EMISSION, spread(three(material.emission)));

  Varyings color = {};
  UNROLL for (int k = 0; k < 3; k++) {
    const Vec4 own = vertex_color(hit.source, hit.corners.index[k], hit.corners.primitive);
    const Float levels[4] = {own.x, own.y, own.z, own.w};
    UNROLL for (int n = 0; n < 4; n++) color.value[n] =
        mad(levels[n], hit.weights[k], color.value[n]);
  }
  keep(SPOT_COLOR, pack_color(false, color) | opaque_bits(*hit.source.state));
  keep(SPOT_TEXEL, texels[MAP_COLOR] | opaque_bits(*hit.source.state));
  keep(SPOT_GLOW, texels[MAP_EMISSION]);
  auto level = [&](int map, int k) INLINE { return to_float(channel(texels[map], k)); };
  const Int kind = material.is_unlit
                       ? splat(SPOT_UNLIT)
                       : choose(lacks_normal, splat(SPOT_WITHOUT_NORMAL), splat(SPOT_LIT));
  keep(SPOT_TRAITS,
       pack_bytes(nearest(level(MAP_METAL, 2) * material.metallic),
                  nearest(level(MAP_METAL, 1) * material.roughness),
                  nearest(255.0f + (level(MAP_OCCLUSION, 0) - 255.0f) * material.occlusion), kind));
}

// `keep(array, words for each pixel, word, value)` takes the outputs.
template <class Keep>
DEVICE void describe(const Resolve& resolve, const Hit& hit, Keep keep) {
  if (resolve.spots)
    find_spot(hit,
              [&](int word, UInt value) INLINE { keep(resolve.spots, SPOT_WORDS, word, value); });
  if (resolve.normal) {
    const Vec3 normal = or_else(hit.normal(), spread({0, 0, 0}));
    const Float axes[3] = {normal.x, normal.y, normal.z};
    UNROLL for (int k = 0; k < 3; k++)
        keep((unsigned*)resolve.normal, 3, k, bits_of(axes[k] + 0.0f));
  }
  UNROLL for (int k = 0; resolve.corners && k < 3; k++)
      keep((unsigned*)resolve.corners, 3, k,
           (UInt)(hit.corners.index[k] + resolve.first_vertices[hit.source.draw->part]));
}

template <class Keep>
DEVICE void describe_nothing(const Resolve& resolve, Keep keep) {
  NO_UNROLL for (int k = 0; resolve.spots && k < SPOT_WORDS; k++)
      keep(resolve.spots, SPOT_WORDS, k, UInt{});
  UNROLL for (int k = 0; k < 3; k++) {
    if (resolve.normal) keep((unsigned*)resolve.normal, 3, k, UInt{});
    if (resolve.corners) keep((unsigned*)resolve.corners, 3, k, splat(~0u));
  }
}

DEVICE void weigh_pixel(const Weigh& job, long long pixel) {
  const int* const corners = job.corners + 3 * pixel;
  NO_UNROLL for (int n = 0; n < job.channels; n++) {
    float sum = 0;
    for (int k = 0; k < 3 && corners[0] >= 0; k++)
      sum += job.weights[3 * pixel + k] * job.values[1ll * corners[k] * job.channels + n];
    job.result[pixel * job.channels + n] = sum;
  }
}
