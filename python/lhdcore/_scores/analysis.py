"""What distance hides: whether the usual models can be fitted, and what the runs do not reach."""

from functools import cached_property

from lhdcore._core.checks import MAX_RUNS
from lhdcore._core.polynomials import PolynomialModel
from lhdcore._core.types import Floats
from lhdcore._scores import cells, in_region, regression
from lhdcore._scores.coverage import Coverage, coverage, random_coverage

NAMES = (
    *("linear_terms", "linear_rank", "linear_variance"),
    *("quadratic_terms", "quadratic_rank", "quadratic_variance"),
    *("hole", "hole_random", "centre_gap", "centre_gap_random", "corner_gap", "corner_gap_random"),
)


class Analysis:
    """The members of a `Score` that depend on the runs' values, and not only on their ranks."""

    _points: Floats
    # Points that stand for a region, if the runs are judged within one.
    _pool: Floats | None = None
    n: int
    k: int

    @property
    def _k(self) -> int:
        """How many factors `_points` holds."""
        return int(self._points.shape[1])

    @cached_property
    def _unit(self) -> Floats:
        return cells.unit_points(self._points)

    def _fit(self, quadratic: bool) -> tuple[int, int | None, float | None]:
        """The terms, the rank and the variance."""
        model = PolynomialModel(self.n, self._k, quadratic)
        if self._pool is not None:
            return in_region.fit(self._unit, self._pool, model)
        return model.terms, *regression.fit(self._unit, model)

    @cached_property
    def _linear_fit(self) -> tuple[int, int | None, float | None]:
        return self._fit(quadratic=False)

    @cached_property
    def _quadratic_fit(self) -> tuple[int, int | None, float | None]:
        return self._fit(quadratic=True)

    @property
    def _rival(self) -> str:
        return "a random Latin design" if self._pool is None else "a random design"

    @cached_property
    def _gaps(self) -> tuple[float | None, ...]:
        if self.n > MAX_RUNS:
            return (None,) * 2 * len(Coverage._fields)
        if self._pool is not None:
            return in_region.gaps(self._unit, self._pool)
        return *coverage(self._unit), *random_coverage(self.n, self._k)

    @property
    def linear_terms(self) -> int:
        return self._linear_fit[0]

    @property
    def linear_rank(self) -> int | None:
        return self._linear_fit[1]

    @property
    def linear_variance(self) -> float | None:
        return self._linear_fit[2]

    @property
    def quadratic_terms(self) -> int:
        return self._quadratic_fit[0]

    @property
    def quadratic_rank(self) -> int | None:
        return self._quadratic_fit[1]

    @property
    def quadratic_variance(self) -> float | None:
        return self._quadratic_fit[2]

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
            regression.warning(quadratic, self.n, fit[0], regression.Fit(*fit[1:]), self._rival)
            for quadratic, fit in ((False, self._linear_fit), (True, self._quadratic_fit))
        ]
        return [words for words in said if words]
