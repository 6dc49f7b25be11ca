"""What distance hides: whether the usual models can be fitted, and what the runs do not reach."""

from functools import cached_property

from lhdcore._core.checks import Floats
from lhdcore._core.distance import MOST_RUNS
from lhdcore._core.polynomials import Model
from lhdcore._scores import cells, regression
from lhdcore._scores.coverage import Coverage, coverage, random_coverage

NAMES = (
    *("linear_terms", "linear_rank", "linear_variance"),
    *("quadratic_terms", "quadratic_rank", "quadratic_variance"),
    *("hole", "hole_random", "centre_gap", "centre_gap_random", "corner_gap", "corner_gap_random"),
)


class Analysis:
    """The members of a `Score` that depend on the runs' values, and not only on their ranks."""

    _points: Floats
    n: int
    k: int

    @property
    def _k(self) -> int:
        """How many factors `_points` holds."""
        return int(self._points.shape[1])

    @cached_property
    def _unit(self) -> Floats:
        return cells.unit_points(self._points)

    @cached_property
    def _linear(self) -> tuple[int | None, float | None]:
        return (*regression.fit(self._unit, Model(self.n, self._k, quadratic=False)),)

    @cached_property
    def _quadratic(self) -> tuple[int | None, float | None]:
        return (*regression.fit(self._unit, Model(self.n, self._k, quadratic=True)),)

    @cached_property
    def _gaps(self) -> tuple[float | None, ...]:
        if self.n > MOST_RUNS:
            return (None,) * 2 * len(Coverage._fields)
        return *coverage(self._unit), *random_coverage(self.n, self._k)

    @property
    def linear_terms(self) -> int:
        return Model(self.n, self._k, quadratic=False).terms

    @property
    def linear_rank(self) -> int | None:
        return self._linear[0]

    @property
    def linear_variance(self) -> float | None:
        return self._linear[1]

    @property
    def quadratic_terms(self) -> int:
        return Model(self.n, self._k, quadratic=True).terms

    @property
    def quadratic_rank(self) -> int | None:
        return self._quadratic[0]

    @property
    def quadratic_variance(self) -> float | None:
        return self._quadratic[1]

    @property
    def hole(self) -> float | None:
        return self._gaps[0]

    @property
    def centre_gap(self) -> float | None:
        return self._gaps[1]

    @property
    def corner_gap(self) -> float | None:
        return self._gaps[2]

    @property
    def hole_random(self) -> float | None:
        return self._gaps[3]

    @property
    def centre_gap_random(self) -> float | None:
        return self._gaps[4]

    @property
    def corner_gap_random(self) -> float | None:
        return self._gaps[5]

    @property
    def warnings(self) -> list[str]:
        """In plain words, each model that these runs cannot fit, or fit poorly."""
        said = [
            regression.warning(Model(self.n, self._k, quadratic), regression.Fit(*result))
            for quadratic, result in ((False, self._linear), (True, self._quadratic))
        ]
        return [words for words in said if words]
