"""The candidate sets of Vazquez and Xu (Sections 4.2 and 5.1), and their symmetries.

A candidate is a lattice column, shifted and then put through Williams' transformation. A set of
them is an (n, count) array of levels, and a column is known by its index in that array.
"""

import math

import numpy as np

from lhdcore import _kernels
from lhdcore._core.lattices import build_lattice, coprimes
from lhdcore._core.types import Integers, Levels


def candidate_count(n: int) -> int:
    """The size of the full candidate set, n phi(n) / 2."""
    return n * len(coprimes(n)) // 2


def full_candidates(n: int) -> Levels:
    """The candidate set C of (4.4) to (4.6): one of each two columns that are mirror images.

    Mirror images put the same distances between the runs (Lemma 1).
    """
    generators = coprimes(n)
    shifts = np.arange(n)
    # Each shift has a partner whose columns are its mirror images (Theorems 1 and 2).
    partners = ((n - 1) // 2 - shifts if n % 2 else shifts + n // 2) % n
    blocks = [build_lattice(n, generators, b, williams=True) for b in shifts[shifts < partners]]
    # For odd n, the shift b* is its own partner, and so gives half of its columns (Lemma 3).
    half = generators[: len(generators) // 2]
    blocks += [build_lattice(n, half, b, williams=True) for b in shifts[shifts == partners]]
    return np.hstack(blocks)


def best_prime_shift(n: int) -> int:
    """The shift of Wang, Xiao and Xu (2018), whose lattice is best in L1 if n is an odd prime."""
    offset = math.isqrt((n * n - 1) // 12)
    if 4 * (offset**2 + 2 * (offset + 1) ** 2) < n * n - 1:
        offset += 1
    # It is the shift that Williams' transformation takes to this level.
    level = (n - 1) // 2 + offset
    return n - (level + 1) // 2 if level % 2 else level // 2


def reduced_candidates(prime: int) -> Levels:
    """The reduced candidate set D of Section 5.1. Column j has the generator j + 1."""
    return build_lattice(prime, coprimes(prime), best_prime_shift(prime), williams=True)


def equidistant_levels(n: int) -> Levels:
    """The n x n design of Wang, Xiao and Xu, for a prime 2n + 1. All its L1 distances are equal."""
    modulus = 2 * n + 1
    residues = build_lattice(modulus, np.arange(1, n + 1, dtype=np.int64))[:n]
    return np.asarray(np.minimum(residues, modulus - residues) - 1, np.int32)


def cosets(prime: int, size: int) -> Integers:
    """The reduced set's columns, a row for each coset of the generators' subgroup of this size."""
    # Generators g and h are in one coset if g^size = h^size, modulo the prime.
    powers = [pow(generator, size, prime) for generator in range(1, prime)]
    return np.argsort(powers, kind="stable").reshape(-1, size)


def symmetries(candidates: Levels) -> Integers:
    """The symmetries of the full set, as a (symmetries, count) array of each column's image.

    Reordering the runs by i -> a i + c (mod n) keeps a design's distance, and takes each candidate
    to another, or to its mirror image. Some such map takes any candidate to any other.
    """
    n = len(candidates)
    index_of = {
        column.tobytes(): index
        for levels in (candidates, n - 1 - candidates)
        for index, column in enumerate(levels.T)
    }
    orders = [(a * np.arange(n) + c) % n for a in coprimes(n) for c in range(n)]
    return np.array(
        [[index_of[column.tobytes()] for column in candidates[order].T] for order in orders]
    )


def pair_orbits(candidates: Levels) -> list[Integers]:
    """The pairs of columns of the full set, in a (pairs, 2) array for each orbit of the symmetries.

    The most alike pairs come first: they make poor designs, and so are the quickest to rule out.
    """
    images = symmetries(candidates)
    gaps = _kernels.constraint_matrix(candidates, 1)
    # Every orbit has a pair with column 0, so only that column's partners need be tried.
    seen = {0}
    orbits = []
    for partner in np.argsort(-gaps[:, 0] @ gaps, kind="stable"):
        if partner not in seen:
            orbit = np.unique(np.sort(images[:, [0, partner]]), axis=0)
            orbits.append(orbit)
            seen.update(second for first, second in orbit if first == 0)
    return orbits


def generator_groups(candidates: Levels) -> Integers:
    """The full set's columns, a row for each generator h together with n - h.

    Where possible the row of 2h follows that of h. Their columns interact most, so the branch and
    bound can prune sooner.
    """
    n = len(candidates)
    # The set is a series of blocks, each with the generators in order.
    generators = np.resize(coprimes(n), candidates.shape[1])
    generators = np.minimum(generators, n - generators)
    order = []
    for generator in np.unique(generators):
        while generator in generators and generator not in order:
            order.append(generator)
            generator = min(2 * generator, n - 2 * generator)
    return np.array([np.flatnonzero(generators == generator) for generator in order])
