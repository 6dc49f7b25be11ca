"""Searches that swap two runs' levels of one factor, so that a design stays Latin."""
