/* The font manager. gpuraster fills in the routines from its tables. */
#pragma once
#include "gl.h"

typedef void* fmfonthandle;

typedef struct fmfontinfo {
  long printermatched, reserved0;
  double matrix00, matrix01, matrix10, matrix11;
  long type, encoding, fixed_width, xorig, yorig, xsize, ysize, height, nglyphs;
  long bitsdeep, width, resolution, weight, padding[30];
} fmfontinfo;

#ifdef __cplusplus
extern "C" {
#endif

/* generated */

#ifdef __cplusplus
}
#endif
