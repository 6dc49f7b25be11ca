"""Typed entry points to the compiled core. Python validates; these release the GIL."""

include "common.pxi"
include "budget.pxi"
include "search.pxi"
