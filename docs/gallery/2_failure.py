"""
A failure probability, with an error bar
========================================

A member fails if two loads together pass its strength. The loads are correlated, which makes
failure likelier than it would otherwise be.
"""

# %%
# Name the criterion ``"unbiased"``, so that runs can reach the far tails. Correlations are those of
# the factors' ranks.

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import lhdcore

inputs = {"wind": stats.norm(3, 1), "snow": stats.norm(3, 1), "strength": stats.norm(10, 1)}
options = {"correlation": {("wind", "snow"): 0.6}, "criterion": "unbiased", "effort": 0.02}


def fails(runs):
    return runs["wind"] + runs["snow"] > runs["strength"]


# %%
# Each seed gives an independent estimate. The spread of ten of them is the error bar. This problem
# is simple enough to have an exact answer, to compare with.

samples = [lhdcore.sample(inputs, 500, rng=seed, **options) for seed in range(10)]
estimates = [fails(runs).mean() for runs in samples]
half_width = stats.t.ppf(0.975, 9) * stats.sem(estimates)
exact = stats.norm.sf(4 / np.sqrt(3 + 4 * np.sin(np.pi / 6 * 0.6)))
print(f"{np.mean(estimates):.4f} +- {half_width:.4f} (95%); exactly {exact:.4f}")

runs = samples[0]
_, axes = plt.subplots(layout="constrained")
for label, rows in ("holds", ~fails(runs)), ("fails", fails(runs)):
    axes.plot(runs["wind"][rows], runs["snow"][rows], ".", label=label)
axes.set(xlabel="wind", ylabel="snow")
axes.legend()
plt.show()
