"""Reads and writes files.

`tables/` handles rows and cells: CSV files and workbooks of runs, factors or constraints, however
untidy. The modules beside it handle our own formats, which docs/files.md describes: saved designs,
saved samples and batch folders.

Every file that a release wrote must open in every later release.
"""
