"""Other tools, each as a function of (n, k, seed) that returns points of the unit cube."""

import math

import numpy as np


def _cube(k):
    return np.tile([0.0, 1.0], (k, 1))


def scipy(n, k, seed, optimization=None):
    from scipy.stats import qmc

    return qmc.LatinHypercube(k, optimization=optimization, rng=seed).random(n)


def scipy_random_cd(n, k, seed):
    return scipy(n, k, seed, "random-cd")


def sobol(n, k, seed):
    from scipy.stats import qmc

    return qmc.Sobol(k, rng=seed).random_base2(math.ceil(math.log2(n)))[:n]


def pydoe(n, k, seed):
    import pydoe

    return pydoe.lhs(k, samples=n, criterion="maximin", seed=seed)


def smt(n, k, seed):
    from smt.sampling_methods import LHS

    return LHS(xlimits=_cube(k), criterion="ese", seed=seed)(n)


def egobox(n, k, seed):
    import egobox

    return egobox.lhs(_cube(k), n, seed=seed)


def openturns(n, k, seed, swaps):
    """Its annealing, tuned: centred levels, phi_5, and a profile scaled to one swap's effect."""
    import openturns as ot

    ot.TBB.Disable()
    ot.RandomGenerator.SetSeed(seed)
    start = ot.LHSExperiment(ot.JointDistribution([ot.Uniform(0, 1)] * k), n, True, False)
    profile = ot.GeometricProfile(0.01 * math.sqrt(6) / (n * k), 0.03 ** (1 / swaps), swaps)
    return np.array(ot.SimulatedAnnealingLHS(start, ot.SpaceFillingPhiP(5), profile).generate())


DEFAULTS = {
    "SciPy": scipy,
    "SciPy random-cd": scipy_random_cd,
    "pyDOE maximin": pydoe,
    "SMT ese": smt,
    "egobox": egobox,
}
