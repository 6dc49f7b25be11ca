/* All vector code, for one instruction set. The including file sets LHD_WIDTH and
   LHD_ON_THIS_PATH. */
#include "support/linear_body.h"
#include "measure/tile.h"
#include "papers/vazquez_xu/shortfalls.h"
#include "search/maximin/sweep.h"
#include "search/pair_sums/anneal_body.h"
#include "measure/gaussian_body.h"
#include "search/mixed/anneal_body.h"
#include "search/exchange/exchange_body.h"
