/* IRIX's <math.h> also declared the routines below, and old programs count on that. Undeclared,
   they would be taken to return an int. */
#include_next <math.h>

#ifndef GL_IRIX_MATH_
#define GL_IRIX_MATH_
#ifdef __cplusplus
#include <stdlib.h>
#else
extern double atof(const char*), strtod(const char*, char**), drand48(void);
#endif

/* Those for floats had the f in front. The C library has since given fsqrt another meaning. */
#define fsqrt(...) sqrtf(__VA_ARGS__)
#define fsin(...) sinf(__VA_ARGS__)
#define fcos(...) cosf(__VA_ARGS__)
#define ftan(...) tanf(__VA_ARGS__)
#define fasin(...) asinf(__VA_ARGS__)
#define facos(...) acosf(__VA_ARGS__)
#define fatan(...) atanf(__VA_ARGS__)
#define fatan2(...) atan2f(__VA_ARGS__)
#define fsinh(...) sinhf(__VA_ARGS__)
#define fcosh(...) coshf(__VA_ARGS__)
#define ftanh(...) tanhf(__VA_ARGS__)
#define fexp(...) expf(__VA_ARGS__)
#define fexpm1(...) expm1f(__VA_ARGS__)
#define flog(...) logf(__VA_ARGS__)
#define flog10(...) log10f(__VA_ARGS__)
#define flog1p(...) log1pf(__VA_ARGS__)
#define fhypot(...) hypotf(__VA_ARGS__)
#define fceil(...) ceilf(__VA_ARGS__)
#define ffloor(...) floorf(__VA_ARGS__)
#define ftrunc(...) truncf(__VA_ARGS__)
#endif
