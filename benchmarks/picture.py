"""Draws the README's picture: our runs beside random ones, in a box and in a region."""

import sys
import warnings

import numpy as np
from matplotlib.figure import Figure

import lhdcore

warnings.simplefilter("ignore")
random, factors = np.random.default_rng(1).random((200, 2)), {"a": (0, 1), "b": (0, 1)}
panels = {
    "Random": random[:30],
    "lhdcore": lhdcore.sample(factors, 30, metric="l2", rng=1),
    "Random, a + b <= 1.1": random[random.sum(axis=1) <= 1.1][:30],
    "lhdcore, a + b <= 1.1": lhdcore.sample(factors, 30, where="a + b <= 1.1", rng=1),
}
figure = Figure(figsize=(10, 2.8), layout="constrained")
for axes, (title, runs) in zip(figure.subplots(1, 4), panels.items(), strict=True):
    axes.fill([0.1, 1, 1], [1, 1, 0.1], color="0.85", visible="<=" in title)
    colour = "C0" if "lhdcore" in title else "C1"
    axes.plot(*np.asarray(runs).T, "o", color=colour, markersize=5, clip_on=False)
    axes.set(title=title, xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], aspect=1)
figure.savefig(sys.argv[1], dpi=100)
