"""What may be run: the factors, and the constraints and correlations between them.

`Space`, in space.py, holds them all. Each factor's value has three forms, which factor.py explains:
the user's value, its quantile, and its scaled value. sampling.py draws points from a space.
"""
