/* Compiles the vector code so that any CPU can run it: with SSE2, NEON or no intrinsics at all. */
#include "support/dispatch.h"

#if LHD_X86
#include <emmintrin.h>
#elif LHD_NEON
#include <arm_neon.h>
#endif

#define LHD_WIDTH 16
#define LHD_ON_THIS_PATH(name) name##_baseline
#include "paths/kernels.h"
