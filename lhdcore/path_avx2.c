#include "dispatch.h"

#if LHD_X86
#include <immintrin.h>

LHD_BEGIN_TARGET("avx2")
#define LHD_WIDTH 32
#define LHD_PATH lhd_path_avx2
#define LHD_NAME "avx2"
#include "path.h"
LHD_END_TARGET
#endif
