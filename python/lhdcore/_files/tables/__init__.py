"""Reads the untidy tables that users keep: runs, factor lists, correlations and batch requests."""
