"""Compiles constraints to functions that say how far each run violates them.

A violation is 0 where the constraint holds. For a comparison of numbers it grows with the gap
between the two sides, so that sampling can close in on a region that is hard to hit. For a
comparison of categories, or a Python function, it is just 0 or 1.
"""

from collections.abc import Callable, Iterable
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
)
from lhdcore._space.constraints.parsing import COMPARISONS, Node, parse
from lhdcore._space.factor import NamedFactors, count_runs

# Two sides count as equal if their gap is within this fraction of the size of their terms.
EQUALITY_TOLERANCE = 1e-12
# The tighter fraction for a comparison of only integers, steps and choices. Their values stand for
# exact decimals, so it only has to cover the rounding of doubles.
DECIMAL_TOLERANCE = 1e-14
# The largest gap that such a comparison forgives, however large its terms are.
MAX_DECIMAL_SLACK = 1e-4
# The violation of a run that fails with no gap, as a < b does when a equals b.
MIN_VIOLATION = 1e-30
# The violation of a run for which a formula is not defined.
MAX_VIOLATION = 1e30
# The most characters of a constraint that a message quotes.
MAX_QUOTED = 200

NEGATIONS = {
    "<": ">=", ">=": "<", ">": "<=", "<=": ">",
    "==": "!=", "!=": "==", "in": "not in", "not in": "in",
}  # fmt: skip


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
    """Append to `where` the constraints of `further` that it does not have already."""
    added = [text for text in as_list(further) if text not in as_list(where)]
    return as_list(where) + added if added else where


def compile_constraints(
    where: Any, factors: NamedFactors, is_activation: bool = False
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
        count = count_runs(columns)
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
    """The largest error, in each run, that rounding may have caused in an expression.

    It is in proportion to `size_of_sides` plus the sizes of the expression's terms. `is_decimal`
    selects the tolerance for values that stand for exact decimals.
    """
    coefficients = expression.linear or dict.fromkeys(expression.names if is_decimal else (), 1.0)
    size = size_of_sides + sum(
        np.abs(coefficient * columns[name].astype(np.float64))
        for name, coefficient in coefficients.items()
        if name is not None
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

    def __init__(self, factors: NamedFactors, is_activation: bool) -> None:
        self.factors = factors
        # A factor may be absent from a run (see `Factor.can_be_absent`). A comparison that names it
        # then counts as true in a constraint, but as false in another factor's condition.
        self.violation_if_absent = 1.0 if is_activation else 0.0

    def compile(self, node: Node, negated: bool = False) -> list[Constraint]:
        """Compile a tree, or its negation, to a list of constraints that must all hold."""
        if node.kind == "not":
            return self.compile(node.children[0], not negated)
        if node.kind in COMPARISONS:
            left, right = node.children
            comparison = self._compare(left, NEGATIONS[node.kind] if negated else node.kind, right)
            return [self._allow_absent_factors(comparison)]
        if node.kind in ("and", "or"):
            branches = [self.compile(child, negated) for child in node.children]
            # By De Morgan's laws, a negation swaps "and" with "or".
            must_all_hold = node.kind == ("or" if negated else "and")
            if must_all_hold:
                return [constraint for branch in branches for constraint in branch]
            return [self._join([self._join(branch, np.add) for branch in branches], np.minimum)]
        # A factor of True and False is a condition by itself.
        flag = self.factors.get(node.value)
        if isinstance(flag, Categorical) and flag.values.dtype == bool:
            return self.compile(Node("!=", (node, Node("literal", value=0))), negated)
        # This is not a condition. If its arithmetic is faulty too, raise that error instead.
        compile_expression(node, self.factors)
        raise ValueError("it must be a comparison, such as a + b <= 1")

    def _are_all_discrete(self, names: Iterable[str]) -> bool:
        """Whether these are all integers, steps or choices. A SciPy distribution never counts."""
        return all(self.factors[name].count < np.inf for name in names)

    def _join(self, parts: list[Constraint], join: Any) -> Constraint:
        """Join violations by `np.add` if all parts must hold, or by `np.minimum` if any may."""
        if any(part.is_equality and not self._are_all_discrete(part.names) for part in parts):
            raise ValueError("an equality of continuous factors cannot stand under 'or' or 'not'")
        return Constraint(
            lambda columns: reduce(join, [part.violation(columns) for part in parts]),
            frozenset(name for part in parts for name in part.names),
        )

    def _allow_absent_factors(self, comparison: Constraint) -> Constraint:
        """Wrap a comparison so that it gives `violation_if_absent` where a factor is absent."""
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
        """Compile one comparison: with a list, of a choice as a category, or of two numbers."""
        if operator in ("in", "not in"):
            return self._compare_with_list(left, operator, right.children)
        if operator in ("==", "!="):
            for node, other in ((left, right), (right, left)):
                factor = self.factors.get(node.value)
                is_quoted = isinstance(other.value, str) and other.value not in self.factors
                if isinstance(factor, Categorical) and (factor.has_text or is_quoted):
                    return _compare_choice(node.value, factor, operator, other)
        return self._compare_numbers(
            compile_expression(left, self.factors),
            operator,
            compile_expression(right, self.factors),
        )

    def _compare_numbers(self, left: Expression, operator: str, right: Expression) -> Constraint:
        if operator in (">", ">="):
            return self._compare_numbers(right, operator.replace(">", "<"), left)
        difference = apply_operator("-", left, right)
        is_decimal = self._are_all_discrete(difference.names)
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
        """Compile `in` as "equals any item", and `not in` as "differs from all items"."""
        item_operator, join = ("==", np.minimum) if operator == "in" else ("!=", np.add)
        # A lone name may be a choice of text. Anything longer is arithmetic.
        if not left.children:
            return self._join([self._compare(left, item_operator, item) for item in items], join)
        formula = compile_expression(left, self.factors)
        values = [compile_expression(item, self.factors) for item in items]
        parts = [
            self._compare_numbers(formula, item_operator, value) for value in values if value.names
        ]
        numbers = np.sort([value.evaluate({}) for value in values if not value.names])

        def violation(columns: Columns) -> Any:
            # The formula is computed once for all plain numbers, however long their list.
            results = formula.evaluate(columns)
            above = numbers.searchsorted(results).clip(0, len(numbers) - 1)
            gap = np.minimum(np.abs(numbers[above] - results), np.abs(numbers[above - 1] - results))
            slack = _slack(formula, columns, np.abs(results), is_decimal=True)
            return _violation_of_gap(gap, item_operator, slack)

        if len(numbers):
            parts.append(Constraint(violation, formula.names, is_equality=operator == "in"))
        return self._join(parts, join)


def _compare_choice(name: str, factor: Categorical, operator: str, other: Node) -> Constraint:
    """Compile `name == other` or `name != other`, where `name` is a choice.

    `other` is one of its values, or another factor. Two factors are compared as strings.
    """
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
