"""
Conditional hyper-parameters
============================

A support vector machine has a degree only if its kernel is a polynomial, and no gamma if it is
linear.
"""

# %%
# `When` states that. Each such factor is spread over the runs that it applies to.

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from sklearn.datasets import load_wine
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import lhdcore
from lhdcore import Choice, Integer, Log, When

factors = {
    "kernel": Choice(["linear", "rbf", "poly"]),
    "C": Log(0.01, 100),
    "gamma": When("kernel != 'linear'", Log(0.001, 1), otherwise="scale"),
    "degree": When("kernel == 'poly'", Integer(2, 4), otherwise=1),
    "class_weight": Choice([None, "balanced"]),
}
first = lhdcore.sample(factors, 18, criterion="maxpro", rng=1)
print(first.to_pandas().head(6))

# %%
# Save the study. On another day, load it and add runs. The old ones come first, unchanged.

path = Path(tempfile.mkdtemp(), "study.json")
first.save(path)
table = lhdcore.augment(lhdcore.Sample.load(path), 18, rng=2).to_pandas()

models = [make_pipeline(StandardScaler(), SVC(**own)) for own in table.to_dict("records")]
table["accuracy"] = [cross_val_score(own, *load_wine(return_X_y=True)).mean() for own in models]
print(table.nlargest(3, "accuracy"))

_, axes = plt.subplots(layout="constrained")
for kernel, part in table.groupby("kernel", observed=True):
    axes.semilogx(part["C"], part["accuracy"], "o", label=kernel)
axes.set(xlabel="C", ylabel="accuracy")
axes.legend()
plt.show()

# %%
# These runs also make good first trials for an optimiser. For Optuna, pass each of
# ``table.to_dict("records")`` to ``study.enqueue_trial``.
