/* IRIS GL, for C and C++. gpuraster fills in the constants and the routines from its tables. */
#pragma once
#include <stddef.h>

/* On an IRIS a long had 32 bits, so these are ints. */
typedef int Boolean, Icoord, Object, Tag, Offset, Int32;
typedef unsigned Uint32;
typedef short Angle, Scoord, Screencoord, Int16;
typedef unsigned short Colorindex, Device, Linestyle, Uint16;
typedef unsigned short Pattern16[16], Pattern32[64], Pattern64[256];
typedef unsigned char Byte, RGBvalue, Uint8;
typedef signed char Int8;
typedef char* String;
typedef void* Lstring;
typedef float Coord, Float32, Matrix[4][4];
typedef double Float64;

typedef struct {
  unsigned short offset;
  Byte w, h;
  signed char xoff, yoff;
  short width;
} Fontchar;

typedef struct {
  unsigned value, offset;
  short w, h, xoff, yoff, xmove, ymove;
} Lfontchar;

/* X11 has a Cursor too. The name means ours until X.h defines X_H, and then X11's. */
#ifndef X_H
#define GL_JOIN_(first, second) first##second
#define GL_CURSOR_(guard) GL_JOIN_(Cursor_, guard)
#define Cursor GL_CURSOR_(X_H)
typedef unsigned short Cursor[16];
#endif

/* A routine that takes an array of longs has a twin for those of 64 bits. The array's type chooses.
   Old C passes arguments that a routine does not have. */
#ifdef __cplusplus
#define GL_MORE_
template <class T>
struct GlNumber_ {
  enum { SIZE = sizeof(T) };
};
template <class T, size_t N>
struct GlNumber_<T[N]> : GlNumber_<T> {};
template <class T>
inline bool GL_HAS_LONGS_(const T*) {
  return GlNumber_<T>::SIZE == sizeof(long);
}
inline bool GL_HAS_LONGS_(const void*) { return false; }
extern "C" {
#else
#define GL_MORE_ , ...
#define GL_ARRAYS_OF_(type) type* : 1, const type* : 1, type(*)[] : 1, const type(*)[] : 1
#define GL_HAS_LONGS_(array) \
  _Generic((array), GL_ARRAYS_OF_(long), GL_ARRAYS_OF_(unsigned long), default: 0)
#endif

/* generated */

#ifdef __cplusplus
}
#endif
