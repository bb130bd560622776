/* libsphere. gpuraster fills in the constants and the routines from its tables. */
#pragma once
#include "gl.h"

#ifdef __cplusplus
extern "C" {
#endif

/* generated */

#ifdef __cplusplus
}
#endif
