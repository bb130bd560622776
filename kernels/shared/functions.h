// Functions that the devices' own libraries would round differently.
#pragma once

#include "../stages/fetch.h"

// The argument is held within 2^22; a NaN gives the lowest.
DEVICE Int floor_of(Float x) {
  return nearest(round_down(clamp(x, splat(-0x1p22f), splat(0x1p22f))));
}

DEVICE Float saturate(Float x) { return clamp(x, splat(0.0f), splat(1.0f)); }

DEVICE Float mix(Float from, Float to, Float share) { return mad(to - from, share, from); }

// To within 2e-7. Anything that is not a positive normal number counts as the nearest one.
DEVICE Float log2_of(Float x) {
  // x = m 2^e, with m between the roots of 1/2 and 2, where the series for atanh is short.
  Int bits = as_int(clamp(x, splat(0x1p-126f), splat(0x1p127f)));
  Int exponent = (bits - 0x3F3504F3) >> 23;
  Float m = as_float((UInt)bits - ((UInt)exponent << 23));
  Float t = (m - 1.0f) / (m + 1.0f), t2 = t * t;
  Float series = mad(mad(mad(splat(0.41219858f), t2, splat(0.57707802f)), t2, splat(0.96179669f)),
                     t2, splat(2.8853901f));
  return mad(series, t, to_float(exponent));
}

// To within 4e-6 of the result, by Taylor's series around the nearest whole power.
DEVICE Float exp2_of(Float x) {
  x = clamp(x, splat(-126.0f), splat(126.0f));
  Int whole = nearest(x);
  Float f = x - to_float(whole), sum = splat(0.0013333558f);
  const float terms[5] = {0.0096181291f, 0.055504109f, 0.24022651f, 0.69314718f, 1.0f};
  UNROLL for (int i = 0; i < 5; i++) sum = mad(sum, f, splat(terms[i]));
  return sum * as_float((UInt)(whole + 127) << 23);
}

DEVICE Float power(Float x, Float exponent) { return exp2_of(exponent * log2_of(x)); }

template <class T>
struct Vector {
  T x, y, z;

  MEMBER Vector operator+(const Vector& v) const { return {x + v.x, y + v.y, z + v.z}; }
  MEMBER Vector operator-(const Vector& v) const { return {x - v.x, y - v.y, z - v.z}; }
  MEMBER Vector operator*(const Vector& v) const { return {x * v.x, y * v.y, z * v.z}; }
  MEMBER Vector operator*(T scale) const { return {x * scale, y * scale, z * scale}; }
};

using Vec3 = Vector<Float>;

template <class T>
DEVICE T dot(const Vector<T>& a, const Vector<T>& b) {
  return mad(a.x, b.x, mad(a.y, b.y, a.z * b.z));
}

template <class T>
DEVICE Vector<T> cross(const Vector<T>& a, const Vector<T>& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// A vector of no length stays so.
template <class T>
DEVICE Vector<T> unit(const Vector<T>& v) {
  return v * (1.0f / root(dot(v, v) + 0x1p-120f));
}

DEVICE Vector<float> three(const float* v) { return {v[0], v[1], v[2]}; }
DEVICE Vec3 spread(const Vector<float>& v) { return {splat(v.x), splat(v.y), splat(v.z)}; }
DEVICE Vec3 xyz(const Vec4& v) { return {v.x, v.y, v.z}; }

DEVICE Float dot4(const float* plane, const Vec4& p) {
  return mad(splat(plane[0]), p.x,
             mad(splat(plane[1]), p.y, mad(splat(plane[2]), p.z, plane[3] * p.w)));
}

// A vertex as the program gave it: the stored one counts from its draw's origin.
struct ObjectPoint {
  const Vec4& stored;
  const float* origin;
};

DEVICE Float object_distance(const float* plane, const ObjectPoint& p) {
  const float* const o = p.origin;
  const float moved[4] = {plane[0], plane[1], plane[2],
                          mad(plane[0], o[0], mad(plane[1], o[1], mad(plane[2], o[2], plane[3])))};
  return dot4(moved, p.stored);
}
