/* Compiles the vector code for x86 CPUs with AVX2. support/dispatch.h picks it at run time. */
#include "support/dispatch.h"

#if LHD_X86
#include <immintrin.h>

LHD_BEGIN_TARGET("avx2")
#define LHD_WIDTH 32
#define LHD_ON_THIS_PATH(name) name##_avx2
#include "paths/kernels.h"
LHD_END_TARGET
#endif
