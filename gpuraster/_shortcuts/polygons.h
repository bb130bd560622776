// Tells which polygons a fan would get wrong, as _polygons.py does.
#pragma once

#include "entries.h"
#include "python.h"

struct Vector {
  double x, y, z;

  Vector operator-(const Vector& b) const { return {x - b.x, y - b.y, z - b.z}; }
  Vector operator+(const Vector& b) const { return {x + b.x, y + b.y, z + b.z}; }
  Vector cross(const Vector& b) const {
    return {y * b.z - z * b.y, z * b.x - x * b.z, x * b.y - y * b.x};
  }
  double dot(const Vector& b) const { return x * b.x + y * b.y + z * b.z; }
};

// For more than three corners. It also gives the polygon's normal.
static bool is_concave(const Position* corners, int count, Vector& normal) {
  auto corner = [&](int k) INLINE {
    const float* p = corners[k < count ? k : k - count].value;
    const double w = p[3];
    return w == 1 ? Vector{p[0], p[1], p[2]} : Vector{p[0] / w, p[1] / w, p[2] / w};
  };
  const Vector hub = corner(0);
  normal = {};
  for (int k = 2; k < count; k++) normal = normal + (corner(k - 1) - hub).cross(corner(k) - hub);
  if (!__builtin_isfinite(normal.x + normal.y + normal.z)) return false;
  double least = __builtin_inf(), greatest = -least;
  for (int k = 0; k < count; k++) {
    const Vector edge = corner(k + 1) - corner(k);
    // A repeated corner hides the turn that is made there.
    if (count > 4 && !edge.x && !edge.y && !edge.z) return true;
    const double sense = edge.cross(corner(k + 2) - corner(k + 1)).dot(normal);
    least = sense < least ? sense : least, greatest = sense > greatest ? sense : greatest;
  }
  return least < -1e-9 * greatest;
}
