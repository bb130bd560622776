/* Old programs count on the small range that rand had. The linker sends their calls to ours. */
#include_next <stdlib.h>

#undef RAND_MAX
#define RAND_MAX 32767
