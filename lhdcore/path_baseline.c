#include "dispatch.h"

#if LHD_X86
#include <emmintrin.h>
#endif

#define LHD_WIDTH 16
#define LHD_PATH lhd_path_baseline
#define LHD_NAME "baseline"
#include "path.h"
