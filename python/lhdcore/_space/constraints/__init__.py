"""Constraints, such as "a + b <= 1", and the conditions of conditional factors.

Text is never executed. parsing.py makes a syntax tree of it, expressions.py compiles the tree's
arithmetic, and constraint.py its comparisons and logic. equalities.py solves the linear equalities.
"""
