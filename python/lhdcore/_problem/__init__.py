"""What is asked for, and the plan for finding it.

A `Problem` asks for new runs in a space. Its `Plan` gives each factor a role and its strata, and
from the plan each search gets the view that it needs: a `SwapProblem` or a `Domain`.
"""
