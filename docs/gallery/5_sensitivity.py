"""
Sensitivity with SALib
======================

Which inputs matter? A first-order index is the share of the response's variance that one input
explains by itself.
"""

# %%
# `lhdcore.sample` takes SALib's problem as it is, and so can be its sampler. That suits the
# analysers that work on any runs, such as RBD-FAST, delta and PAWN. Sobol's and Morris's need their
# own samplers.

import matplotlib.pyplot as plt
import numpy as np
from SALib import ProblemSpec
from SALib.test_functions import Ishigami

import lhdcore

problem = ProblemSpec({"names": ["x1", "x2", "x3"], "bounds": [[-np.pi, np.pi]] * 3})
problem.sample(lhdcore.sample, 500, criterion="unbiased", rng=1)
problem.evaluate(Ishigami.evaluate)
problem.analyze_rbd_fast(seed=1)
print(np.round(problem.analysis["S1"], 2))

# %%
# Ishigami's function has known indices. Its third input acts only together with the first.

_, axes = plt.subplots(layout="constrained")
axes.bar(problem["names"], problem.analysis["S1"], label="estimated from 500 runs")
axes.plot(problem["names"], [0.314, 0.442, 0], "k_", markersize=60, label="exact")
axes.set(ylabel="first-order index")
axes.legend(markerscale=0.3)
plt.show()
