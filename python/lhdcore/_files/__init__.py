"""Reads and writes files.

`tables/` has all that deals in rows and cells: the untidy tables that people write, the factors and
problems that rows state, and our own CSV and workbooks. The modules beside it serve the formats
that docs/files.md describes: saved designs, saved samples and batch folders.
Every file that a release wrote must open in every later release.
"""
