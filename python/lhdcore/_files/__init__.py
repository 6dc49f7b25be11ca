"""Reads and writes files.

`tables/` finds runs and factors in the untidy tables that people and other tools write. The modules
beside it serve lhdcore's own formats, which docs/files.md describes: saved designs, saved samples
and batch folders. Every file that a release wrote must open in every later release.
"""
