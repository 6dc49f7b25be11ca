"""Measures of a design from any tool: distances, discrepancies, model fits and coverage.

`score.Score` presents them all. The searches use `pair_sums` and `prediction` too, so that a
criterion is defined once.
"""
