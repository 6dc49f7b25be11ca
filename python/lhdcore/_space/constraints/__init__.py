"""Constraints, such as "a + b <= 1", and the conditions of conditional factors.

Text is never executed. parsing.py makes a syntax tree of it, and constraint.py compiles the tree to
a function of whole columns. equalities.py solves the linear equalities.
"""
