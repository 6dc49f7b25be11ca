"""The sets of lattice columns that the paper chooses from, and their symmetries."""

import math

import numpy as np

from lhdcore import _kernels
from lhdcore._core.types import Integers, Levels
from lhdcore._papers.good_lattice import Columns, coprimes


def shifted_lattice(n: int, shift: int) -> Columns:
    generators = coprimes(n)
    return Columns(n, generators, np.full_like(generators, shift))


def self_mirrored_shift(n: int) -> int:
    """For odd n, the shift b* whose columns are one another's mirror images (Lemma 3)."""
    return (n - 1) // 4 if n % 4 == 1 else (3 * n - 1) // 4


def distinct_shifts(n: int) -> Integers:
    """One of each two shifts that give the same distances (Theorems 1 and 2), b* aside."""
    shifts = np.arange(n, dtype=np.int64)
    partners = (shifts + n // 2) % n if n % 2 == 0 else ((n - 1) // 2 - shifts) % n
    return shifts[shifts < partners]


def candidate_count(n: int) -> int:
    return n * len(coprimes(n)) // 2


def full_candidates(n: int) -> Columns:
    generators, shifts = coprimes(n), distinct_shifts(n)
    half = generators[: len(generators) // 2 * (n % 2)]
    return Columns(
        n,
        np.concatenate([np.tile(generators, len(shifts)), half]),
        np.concatenate(
            [shifts.repeat(len(generators)), np.full_like(half, self_mirrored_shift(n))]
        ),
    )


def best_prime_shift(n: int) -> int:
    """The shift of Wang, Xiao and Xu (2018), which is best in L1 for an odd prime."""
    offset = math.isqrt((n * n - 1) // 12)
    offset += 4 * (offset**2 + 2 * (offset + 1) ** 2) < n * n - 1
    level = (n - 1) // 2 + offset
    return level // 2 if level % 2 == 0 else n - (level + 1) // 2


def cosets(prime: int, size: int) -> Integers:
    """The places of the generators 1..prime-1, a row for each coset of the subgroup of a size."""
    powers = [pow(generator, size, prime) for generator in range(1, prime)]
    return np.argsort(powers, kind="stable").reshape(-1, size)


def equidistant_levels(n: int) -> Levels:
    """Their n x n design, for a prime 2n + 1. All L1 distances in it are equal."""
    modulus = 2 * n + 1
    generators = np.arange(1, n + 1, dtype=np.int64)
    residues = Columns(modulus, generators, np.zeros_like(generators)).levels(False)[:n]
    return np.asarray(np.minimum(residues, modulus - residues) - 1, np.int32)


def row_symmetries(candidates: Levels) -> Integers:
    """For each map i -> a i + c (mod n) of the runs, where it sends each full candidate."""
    n = len(candidates)
    place = {column.tobytes(): j for j, column in enumerate(candidates.T)}
    place |= {column.tobytes(): j for j, column in enumerate(n - 1 - candidates.T)}
    maps = [(a * np.arange(n) + c) % n for a in coprimes(n) for c in range(n)]
    return np.array([[place[column.tobytes()] for column in candidates[rows].T] for rows in maps])


def pair_orbits(candidates: Levels) -> list[Integers]:
    """The classes of pairs of full candidates under those maps, the most alike first.

    Two alike columns make a poor design, so those classes are the quickest to rule out.
    """
    images = row_symmetries(candidates)
    gaps = _kernels.constraint_matrix(candidates, 1)
    seen = {0}
    orbits = []
    for other in np.argsort(-gaps[:, 0] @ gaps, kind="stable"):
        if other not in seen:
            orbits.append(np.unique(np.sort(images[:, [0, other]], axis=1), axis=0))
            seen.update(orbits[-1][orbits[-1][:, 0] == 0, 1])
    return orbits


def generator_groups(n: int) -> Integers:
    """The places of the full candidates, a row for each generator and its negative.

    A row's generator is twice the last one's where it can be, since those two interact most.
    """
    generators = full_candidates(n).generators
    sizes = np.minimum(generators, n - generators)
    order: list[int] = []
    for size in np.unique(sizes).tolist():
        while size in sizes and size not in order:
            order.append(size)
            size = min(2 * size, n - 2 * size)
    return np.array([np.flatnonzero(sizes == size) for size in order])
