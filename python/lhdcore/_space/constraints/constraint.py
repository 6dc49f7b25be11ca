"""Compiles constraints to functions that say how far each run violates them.

A violation is 0 where the constraint holds. Elsewhere it grows with the distance from the allowed
region, where text shows that, so that sampling can close in on a region that is hard to hit.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from lhdcore._core.checks import WrongTypeError, prefix_errors
from lhdcore._core.types import Columns
from lhdcore._space.categorical import Categorical
from lhdcore._space.constraints.expressions import (
    Expression,
    LinearForm,
    apply_operator,
    compile_expression,
    factor_name,
)
from lhdcore._space.constraints.parsing import Node, parse
from lhdcore._space.factor import Factor

# Two sides count as equal within this share of the numbers that went into them.
EQUALITY_TOLERANCE = 1e-12
# Finite factors stand for exact decimals, so for them the share is only the rounding of doubles...
DECIMAL_TOLERANCE = 1e-14
# ...and the slack that it gives is never over this.
MAX_DECIMAL_SLACK = 1e-4
# The violation of a run that only just fails, as a == b fails a < b.
MIN_VIOLATION = 1e-30
# The violation of a run for which a formula is not defined.
MAX_VIOLATION = 1e30
# A message quotes so many characters of a constraint.
MAX_QUOTED = 200

NEGATIONS = {"<": ">=", ">": "<=", "==": "!=", "in": "not in"}
NEGATIONS |= {second: first for first, second in NEGATIONS.items()}


class Constraint(NamedTuple):
    """One thing that every run must satisfy."""

    violation: Callable[[Columns], Any]
    # The factors that its text names. A user's function may read any, and has none here.
    names: frozenset[str] = frozenset()
    # If it is linear, it says that this form is at most 0, or for an equality exactly 0.
    linear: LinearForm | None = None
    is_equality: bool = False
    # How a message quotes it.
    text: str = ""
    is_function: bool = False


def as_list(where: Any) -> list[Any]:
    """A user's `where` as a list of texts and functions."""
    if isinstance(where, list | tuple):
        return list(where)
    return [] if where is None else [where]


def add_constraints(where: Any, further: Any) -> Any:
    """`where` with any further constraints that it lacks, such as those of a factor file."""
    added = [text for text in as_list(further) if text not in as_list(where)]
    return as_list(where) + added if added else where


def compile_constraints(
    where: Any, factors: Mapping[str, Factor], is_activation: bool = False
) -> list[Constraint]:
    """Compile a user's `where`, or with `is_activation` the condition of a conditional factor."""
    constraints = []
    for item in as_list(where):
        if isinstance(item, str):
            text = item if len(item) <= MAX_QUOTED else f"{item[:MAX_QUOTED]}..."
            option = "when" if is_activation else "where"
            compiler = _Compiler(factors, is_activation)
            with prefix_errors(f"{option} {text!r}"), np.errstate(all="ignore"):
                for tree in parse(item, list(factors)):
                    constraints += [part._replace(text=text) for part in compiler.compile(tree)]
        elif callable(item):
            constraints.append(_wrap_function(item))
        else:
            raise WrongTypeError(f"where must be text, a function or a list of them, got {item!r}")
    return constraints


def _wrap_function(function: Callable[..., Any]) -> Constraint:
    text = f"the function {getattr(function, '__name__', function)}"

    def violation(columns: Columns) -> Any:
        count = len(next(iter(columns.values())))
        try:
            holds = np.asarray(function({name: values.copy() for name, values in columns.items()}))
        except Exception as error:
            error.add_note(f"where: {text} gets a dict of whole columns, and returns booleans")
            raise
        if holds.shape != (count,) or holds.dtype != bool:
            raise ValueError(
                f"where: {text} must return one boolean for each of {count} runs, got "
                f"{holds.dtype} of the shape {holds.shape}"
            )
        return 1.0 - holds

    return Constraint(violation, text=text, is_function=True)


def _slack(expression: Expression, columns: Columns, size_of_sides: Any, is_decimal: bool) -> Any:
    """How far rounding may have moved an expression. It grows with the numbers that went in."""
    coefficients = expression.linear or dict.fromkeys(expression.names if is_decimal else (), 1.0)
    size = size_of_sides + sum(
        np.abs(coefficient * columns[name].astype(np.float64))
        for name, coefficient in coefficients.items()
        if name
    )
    if is_decimal:
        return np.minimum(DECIMAL_TOLERANCE * size, MAX_DECIMAL_SLACK)
    return EQUALITY_TOLERANCE * size


def _violation_of_gap(gap: Any, operator: str, slack: Any) -> Any:
    """The violation of `gap operator 0`, where a gap within the slack counts as 0."""
    if operator == "<":
        holds = gap < -slack
    elif operator == "<=":
        holds = gap <= slack
    elif operator == "==":
        holds = np.abs(gap) <= slack
    else:
        holds = np.abs(gap) > slack
    return np.where(holds, 0, np.fmin(np.abs(gap) + MIN_VIOLATION, MAX_VIOLATION))


class _Compiler:
    """Compiles the syntax tree of a condition, over given factors."""

    def __init__(self, factors: Mapping[str, Factor], is_activation: bool) -> None:
        self.factors = factors
        # A comparison of a factor that a run lacks holds in a constraint, since there is nothing
        # to restrict. In a conditional factor's condition it fails.
        self.violation_if_absent = 1.0 if is_activation else 0.0

    def compile(self, node: Node, negated: bool = False) -> list[Constraint]:
        """Constraints that must all hold. A negation is carried down to the comparisons."""
        if node.kind == "not":
            return self.compile(node.children[0], not negated)
        if node.kind in NEGATIONS:
            left, right = node.children
            comparison = self._compare(left, NEGATIONS[node.kind] if negated else node.kind, right)
            return [self._allow_absent_factors(comparison)]
        if node.kind in ("and", "or"):
            branches = [self.compile(child, negated) for child in node.children]
            if (node.kind == "and") != negated:
                return [constraint for branch in branches for constraint in branch]
            return [self._join([self._join(branch, np.add) for branch in branches], np.minimum)]
        # A factor of True and False is a condition by itself.
        flag = self.factors.get(factor_name(node, self.factors) or "")
        if isinstance(flag, Categorical) and flag.values.dtype == bool:
            return self.compile(Node("!=", (node, Node("literal", value=0))), negated)
        # Any fault in the arithmetic is the more telling error.
        compile_expression(node, self.factors)
        raise ValueError("it must be a comparison, such as a + b <= 1")

    def _are_finite(self, names: Iterable[str]) -> bool:
        return all(self.factors[name].count < np.inf for name in names)

    def _join(self, parts: list[Constraint], join: Any) -> Constraint:
        """Join violations by `np.add` if all parts must hold, or by `np.minimum` if any may."""
        if any(part.is_equality and not self._are_finite(part.names) for part in parts):
            raise ValueError("an equality of continuous factors cannot stand under 'or' or 'not'")
        return Constraint(
            lambda columns: reduce(join, [part.violation(columns) for part in parts]),
            frozenset(name for part in parts for name in part.names),
        )

    def _allow_absent_factors(self, comparison: Constraint) -> Constraint:
        optional = {n: self.factors[n] for n in comparison.names if self.factors[n].can_be_absent}

        def violation(columns: Columns) -> Any:
            columns = dict(columns)
            has_all: Any = True
            for name, factor in optional.items():
                is_present = ~factor.is_otherwise(columns[name])
                columns[name] = factor.fill_with_median(columns[name], is_present)
                has_all = has_all & is_present
            return np.where(has_all, comparison.violation(columns), self.violation_if_absent)

        return comparison._replace(violation=violation) if optional else comparison

    def _compare(self, left: Node, operator: str, right: Node) -> Constraint:
        if operator in ("in", "not in"):
            return self._compare_with_list(left, operator, right.children)
        if operator in ("==", "!="):
            for node, other in ((left, right), (right, left)):
                factor = self.factors.get(factor_name(node, self.factors) or "")
                is_quoted = isinstance(other.value, str) and other.value not in self.factors
                if isinstance(factor, Categorical) and (factor.has_text or is_quoted):
                    return _compare_choice(node.value, factor, operator, other)
        sides = [compile_expression(side, self.factors) for side in (left, right)]
        return self._compare_numbers(sides[0], operator, sides[1])

    def _compare_numbers(self, left: Expression, operator: str, right: Expression) -> Constraint:
        if operator in (">", ">="):
            return self._compare_numbers(right, operator.replace(">", "<"), left)
        difference = apply_operator("-", left, right)
        is_decimal = self._are_finite(difference.names)
        if operator == "==" and difference.linear is None and not is_decimal:
            raise ValueError(
                "an equality must be linear; give a band such as abs(a * b - 1) <= 0.01"
            )

        def violation(columns: Columns) -> Any:
            a = left.evaluate(columns)
            b = right.evaluate(columns)
            slack = 0
            if is_decimal or operator in ("==", "!="):
                size = np.nan_to_num(np.abs(a) + np.abs(b), posinf=0)
                slack = _slack(difference, columns, size, is_decimal)
            # Two infinite sides are equal, though their difference is NaN.
            return _violation_of_gap(np.where(a == b, 0, a - b), operator, slack)

        linear = None if operator == "!=" else difference.linear
        is_equality = operator == "==" and linear is not None
        return Constraint(violation, difference.names, linear, is_equality)

    def _compare_with_list(self, left: Node, operator: str, items: Iterable[Node]) -> Constraint:
        each, join = ("==", np.minimum) if operator == "in" else ("!=", np.add)
        if not left.children:
            return self._join([self._compare(left, each, item) for item in items], join)
        formula = compile_expression(left, self.factors)
        values = [compile_expression(item, self.factors) for item in items]
        parts = [self._compare_numbers(formula, each, value) for value in values if value.names]
        numbers = np.sort([value.evaluate({}) for value in values if not value.names])

        def violation(columns: Columns) -> Any:
            # The formula is computed once for all plain numbers, however long their list.
            results = formula.evaluate(columns)
            above = numbers.searchsorted(results).clip(0, len(numbers) - 1)
            gap = np.minimum(np.abs(numbers[above] - results), np.abs(numbers[above - 1] - results))
            slack = _slack(formula, columns, np.abs(results), is_decimal=True)
            return _violation_of_gap(gap, each, slack)

        if len(numbers):
            parts.append(Constraint(violation, formula.names, is_equality=operator == "in"))
        return self._join(parts, join)


def _compare_choice(name: str, factor: Categorical, operator: str, other: Node) -> Constraint:
    """Compare a choice, by == or !=, with one of its values or as text with another factor."""
    violates = np.not_equal if operator == "==" else np.equal
    if other.kind in ("factor", "backticked"):
        if other.kind == "factor" and factor.index_of(other.value) >= 0:
            raise ValueError(
                f"{other.value} is ambiguous: it is a factor, and a value of {name!r}; write "
                f"'{other.value}' for the value, or `{other.value}` for the factor"
            )
        return Constraint(
            lambda runs: 1.0 * violates(runs[name].astype(str), runs[other.value].astype(str)),
            frozenset([name, other.value]),
        )
    if other.kind == "literal":
        value = other.value
    elif other.kind == "negative" and isinstance(other.children[0].value, int | float):
        value = -other.children[0].value
    else:
        raise ValueError("a choice must be compared with a value in quotes, or a plain number")
    index = factor.index_of(value)
    if index < 0:
        raise ValueError(f"{value!r} is not a value of {name!r}, but outside {factor.extent}")
    choice = factor.values[[index]]
    return Constraint(lambda runs: 1.0 * violates(runs[name], choice), frozenset([name]))
