// The headlight: a distant light over the viewer's left shoulder that lights both sides of a face.
#pragma once

#include "fetch.h"
#include "source.h"

template <class T>
struct Vector {
  T x, y, z;
};

template <class T>
DEVICE T dot(const Vector<T>& a, const Vector<T>& b) {
  return mad(a.x, b.x, mad(a.y, b.y, a.z * b.z));
}

template <class T>
DEVICE Vector<T> cross(const Vector<T>& a, const Vector<T>& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

DEVICE Vector<float> row_of(const Matrix& matrix, int i) {
  return {matrix.m[i][0], matrix.m[i][1], matrix.m[i][2]};
}

DEVICE Vector<Float> spread(const Vector<float>& v) { return {splat(v.x), splat(v.y), splat(v.z)}; }

// The rows of a camera's matrix point right, up and away.
DEVICE Vector<float> headlight_direction(const Matrix& camera) {
  const float share[3] = {-0.35f, 0.45f, -0.82f};
  Vector<float> sum = {0, 0, 0};
  UNROLL for (int i = 0; i < 3; i++) {
    Vector<float> axis = row_of(camera, i);
    float scale = share[i] / root(greater(dot(axis, axis), 0x1p-120f));
    sum = {mad(axis.x, scale, sum.x), mad(axis.y, scale, sum.y), mad(axis.z, scale, sum.z)};
  }
  return sum;
}

// How bright a surface is, from 0 to 1. The normal is in object coordinates, of any length.
DEVICE Float headlight(const Source& source, Vector<Float> normal) {
  constexpr float AMBIENT = 0.15f;
  const Draw& draw = *source.draw;
  if (draw.instances) {
    Matrix placement = load_matrix(draw.instances, source.instance);
    Vector<float> a = row_of(placement, 0), b = row_of(placement, 1), c = row_of(placement, 2);
    normal = {dot(spread(cross(b, c)), normal), dot(spread(cross(c, a)), normal),
              dot(spread(cross(a, b)), normal)};
  }
  // Scaled first, because the square of a tiny or huge face's normal leaves the range of a float.
  Float scale = 1.0f / (abs_of(normal.x) + abs_of(normal.y) + abs_of(normal.z));
  normal = {normal.x * scale, normal.y * scale, normal.z * scale};
  Vector<Float> light = spread(headlight_direction(load_matrix(draw.matrices, source.view)));
  Float cosine = abs_of(dot(normal, light)) / root(dot(normal, normal));
  return mad(lesser(cosine, splat(1.0f)), splat(1 - AMBIENT), splat(AMBIENT));
}

DEVICE Vector<Float> face_normal(const Corners& corners) {
  const Vec4 &a = corners.position[0], &b = corners.position[1], &c = corners.position[2];
  return cross<Float>({b.x - a.x, b.y - a.y, b.z - a.z}, {c.x - a.x, c.y - a.y, c.z - a.z});
}
