#include "dispatch.h"

#if LHD_X86
#include <immintrin.h>

LHD_BEGIN_TARGET("avx2,avx512f,avx512bw,avx512dq,avx512vl")
#define LHD_WIDTH 64
#define LHD_PATH lhd_path_avx512
#define LHD_NAME "avx512"
#include "path.h"
LHD_END_TARGET
#endif
