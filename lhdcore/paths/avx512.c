/* Compiles the vector code for x86 CPUs with AVX-512. support/dispatch.h picks it at run time. */
#include "support/dispatch.h"

#if LHD_X86
#include <immintrin.h>

LHD_BEGIN_TARGET("avx2,avx512f,avx512bw,avx512dq,avx512vl")
#define LHD_WIDTH 64
#define LHD_ON_THIS_PATH(name) name##_avx512
#include "paths/kernels.h"
LHD_END_TARGET
#endif
