"""Compiles constraints to functions that say how far each run violates them.

A violation is 0 where the constraint holds. For a comparison of numbers it grows with the gap
between the two sides, so that sampling can close in on a region that is hard to hit. For a
comparison of categories, or a Python function, it is just 0 or 1.

The compiler follows the syntax tree down, from logic to comparisons to arithmetic. On the way it
finds each comparison's linear form, if it has one. Equalities are solved from that form, and
sampling uses it to aim at a small region.

The condition of a conditional factor (see `When`) is compiled in the same way. The factor applies
to the runs that do not violate it.
"""

import math
import sys
from collections.abc import Callable, Iterable
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lhdcore._core.checks import WrongTypeError, prefix_errors
from lhdcore._core.messages import listed
from lhdcore._core.types import Columns, Floats, Mask
from lhdcore._space.categorical import Categorical
from lhdcore._space.constraints.parsing import (
    COMPARISONS,
    SYNTAX_HINT,
    UNARY_FUNCTIONS,
    Node,
    parse,
)
from lhdcore._space.factor import NamedFactors, count_runs

# Each factor's coefficient under its name, and the constant under None.
LinearForm: TypeAlias = dict[str | None, float]

# Two sides count as equal if their gap is within this fraction of the size of their terms.
EQUALITY_TOLERANCE = 1e-12
# The tighter fraction for a comparison of only integers, steps and choices. Their values stand for
# exact decimals, so it only has to cover the rounding of doubles.
DECIMAL_TOLERANCE = 1e-14
# The largest gap that such a comparison forgives, however large its terms are.
MAX_DECIMAL_GAP = 1e-4
# The violation of a run that fails with no gap, as a < b does when a equals b.
MIN_VIOLATION = 1e-30
# The violation of a run for which a formula is not defined.
MAX_VIOLATION = 1e30
# The most characters of a constraint that a message quotes.
MAX_QUOTED = 200
# The largest constant power that a constraint may use.
MAX_EXPONENT = 100

OPERATORS: dict[str, Any] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod,
    "//": np.floor_divide, "**": np.power, "min": np.minimum, "max": np.maximum,
}  # fmt: skip
NEGATIONS = {
    "<": ">=", ">=": "<", ">": "<=", "<=": ">",
    "==": "!=", "!=": "==", "in": "not in", "not in": "in",
}  # fmt: skip


class Expression(NamedTuple):
    """A function of the runs' columns, the factors that it reads, and its linear form if any."""

    evaluate: Callable[[Columns], Any]
    names: frozenset[str] = frozenset()
    linear: LinearForm | None = None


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


def add_constraints(where: Any, extra: Any) -> Any:
    """Append to `where` the constraints of `extra` that it does not have already."""
    added = [text for text in as_list(extra) if text not in as_list(where)]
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
            with prefix_errors(f"{option} {text!r}"), np.errstate(all="ignore"):
                for tree in parse(item, list(factors)):
                    parts = _compile_logic(tree, factors, is_activation)
                    constraints += [part._replace(text=text) for part in parts]
        elif callable(item):
            constraints.append(_wrap_function(item))
        else:
            raise WrongTypeError(f"where must be text, a function or a list of them, got {item!r}")
    return constraints


class Activation:
    """The compiled conditions of all conditional factors, which say when each one applies.

    `parents` has, for each such factor, the factors that its condition names. `order` lists the
    conditional factors so that each comes after its parents.
    """

    def __init__(self, factors: NamedFactors) -> None:
        self._conditions = {}
        self.parents = {}
        for name, factor in factors.items():
            if factor.condition is None:
                continue
            with prefix_errors(f"factor {name!r}"):
                parts = compile_constraints(factor.condition, factors, is_activation=True)
                condition = self._conditions[name] = _combine(parts, np.add)
                if not condition.names:
                    raise ValueError(
                        f"its condition must name another factor, got {factor.condition!r}"
                    )
                self.parents[name] = sorted(condition.names)
        try:
            ordered = TopologicalSorter(self.parents).static_order()
            self.order = [name for name in ordered if name in self.parents]
        except CycleError as error:
            circle = listed(error.args[1][:-1])
            raise ValueError(f"the conditions of {circle} go round in a circle") from None

    def with_ancestors(self, names: Iterable[str]) -> set[str]:
        """These factors, and all that decide whether they apply."""
        family = set(names)
        for name in reversed(self.order):
            if name in family:
                family.update(self.parents[name])
        return family

    def applies(self, name: str, columns: Columns) -> Mask:
        """For each run, whether this factor's condition holds. `columns` must have its parents."""
        with np.errstate(all="ignore"):
            return np.asarray(self._conditions[name].violation(columns) == 0)


def _wrap_function(function: Callable[..., Any]) -> Constraint:
    """The constraint of a user's function, which says for each run whether it is allowed."""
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


def _compile_logic(
    node: Node, factors: NamedFactors, is_activation: bool, negated: bool = False
) -> list[Constraint]:
    """Compile a syntax tree, or its negation, to a list of constraints that must all hold."""
    if node.kind == "not":
        return _compile_logic(node.children[0], factors, is_activation, not negated)
    if node.kind in COMPARISONS:
        left, right = node.children
        comparison = _compare(left, NEGATIONS[node.kind] if negated else node.kind, right, factors)
        return [_allow_absent_factors(comparison, factors, is_activation)]
    if node.kind in ("and", "or"):
        branches = [_compile_logic(each, factors, is_activation, negated) for each in node.children]
        parts = [part for branch in branches for part in branch]
        # By De Morgan's laws, a negation swaps "and" with "or".
        must_all_hold = node.kind == ("or" if negated else "and")
        if must_all_hold:
            return parts
        _refuse_continuous_equalities(parts, factors)
        return [_combine([_combine(branch, np.add) for branch in branches], np.minimum)]
    # A factor of True and False is a condition by itself.
    factor = factors.get(node.value)
    if isinstance(factor, Categorical) and factor.values.dtype == bool:
        is_true = Node("!=", children=(node, Node("literal", 0)))
        return _compile_logic(is_true, factors, is_activation, negated)
    # This is not a condition. If its arithmetic is faulty too, raise that error instead.
    _compile_expression(node, factors)
    raise ValueError("it must be a comparison, such as a + b <= 1")


def _combine(parts: list[Constraint], operation: np.ufunc) -> Constraint:
    """Make one constraint of several: by `np.add` if all must hold, by `np.minimum` if any may."""
    return Constraint(
        lambda columns: reduce(operation, [part.violation(columns) for part in parts]),
        frozenset(name for part in parts for name in part.names),
    )


def _have_finitely_many_values(names: Iterable[str], factors: NamedFactors) -> bool:
    """Whether these factors are all integers, steps or choices, and so have exact decimals."""
    return all(factors[name].count < np.inf for name in names)


def _refuse_continuous_equalities(alternatives: list[Constraint], factors: NamedFactors) -> None:
    """Such an equality holds only if it is solved, which cannot be done for one alternative."""
    if any(
        part.is_equality and not _have_finitely_many_values(part.names, factors)
        for part in alternatives
    ):
        raise ValueError("an equality of continuous factors cannot stand under 'or' or 'not'")


def _allow_absent_factors(
    comparison: Constraint, factors: NamedFactors, is_activation: bool
) -> Constraint:
    """Extend a comparison to the runs that lack one of its factors (see `Factor.can_be_absent`).

    There it counts as true in a constraint, but as false in another factor's condition.
    """
    optional = [name for name in comparison.names if factors[name].can_be_absent]
    violation_if_absent = 1.0 if is_activation else 0.0

    def violation(columns: Columns) -> Any:
        columns = dict(columns)
        has_all: Any = True
        for name in optional:
            is_present = ~factors[name].is_otherwise(columns[name])
            columns[name] = factors[name].fill_with_median(columns[name], is_present)
            has_all &= is_present
        return np.where(has_all, comparison.violation(columns), violation_if_absent)

    return comparison._replace(violation=violation) if optional else comparison


def _compare(left: Node, operator: str, right: Node, factors: NamedFactors) -> Constraint:
    """Compile one comparison: with a list, of a choice as a category, or of two numbers."""
    if operator in ("in", "not in"):
        return _compare_with_list(left, operator, right.children, factors)
    if operator in ("==", "!="):
        for node, other in ((left, right), (right, left)):
            factor = factors.get(node.value)
            is_quoted = isinstance(other.value, str) and other.value not in factors
            if isinstance(factor, Categorical) and (factor.has_text or is_quoted):
                return _compare_choice(node.value, factor, operator, other)
    return _compare_numbers(
        _compile_expression(left, factors), operator, _compile_expression(right, factors), factors
    )


def _rounding_tolerance(
    expression: Expression, columns: Columns, magnitude: Any, has_exact_values: bool
) -> Any:
    """The largest error, in each run, that rounding may have caused in an expression.

    It is in proportion to the `magnitude` of the numbers that are compared, plus those of the
    expression's terms. `has_exact_values` says that the values stand for exact decimals.
    """
    # A nonlinear expression has no terms, so for decimals its factors stand in for them.
    coefficients = expression.linear or dict.fromkeys(
        expression.names if has_exact_values else (), 1.0
    )
    size = magnitude + sum(
        np.abs(coefficient * columns[name].astype(np.float64))
        for name, coefficient in coefficients.items()
        if name is not None
    )
    if has_exact_values:
        return np.minimum(DECIMAL_TOLERANCE * size, MAX_DECIMAL_GAP)
    return EQUALITY_TOLERANCE * size


def _violation_of_gap(gap: Any, operator: str, tolerance: Any) -> Any:
    """The violation of `gap operator 0`, where a gap within the tolerance counts as 0."""
    size = np.abs(gap)
    if operator == "<":
        holds = gap < -tolerance
    elif operator == "<=":
        holds = gap <= tolerance
    elif operator == "==":
        holds = size <= tolerance
    else:
        holds = size > tolerance
    return np.where(holds, 0, np.fmin(size + MIN_VIOLATION, MAX_VIOLATION))


def _compare_numbers(
    left: Expression, operator: str, right: Expression, factors: NamedFactors
) -> Constraint:
    """Compile a comparison of two formulas.

    It allows for rounding in == and !=, and in any comparison of only integers, steps and choices.
    """
    if operator in (">", ">="):
        return _compare_numbers(right, operator.replace(">", "<"), left, factors)
    difference = _apply_operator("-", left, right)
    has_exact_values = _have_finitely_many_values(difference.names, factors)
    if operator == "==" and difference.linear is None and not has_exact_values:
        raise ValueError("an equality must be linear; give a band such as abs(a * b - 1) <= 0.01")

    def violation(columns: Columns) -> Any:
        a = left.evaluate(columns)
        b = right.evaluate(columns)
        tolerance = 0
        if has_exact_values or operator in ("==", "!="):
            magnitude = np.nan_to_num(np.abs(a) + np.abs(b), posinf=0)
            tolerance = _rounding_tolerance(difference, columns, magnitude, has_exact_values)
        # Two infinite sides are equal, though their difference is NaN.
        return _violation_of_gap(np.where(a == b, 0, a - b), operator, tolerance)

    linear = None if operator == "!=" else difference.linear
    is_equality = operator == "==" and linear is not None
    return Constraint(violation, difference.names, linear, is_equality)


def _compare_with_list(
    left: Node, operator: str, items: Iterable[Node], factors: NamedFactors
) -> Constraint:
    """Compile `in` as "equals any item", and `not in` as "differs from all items"."""
    item_operator, operation = ("==", np.minimum) if operator == "in" else ("!=", np.add)
    if not left.children:
        # A lone name may be a choice of text.
        parts = [_compare(left, item_operator, item, factors) for item in items]
    else:
        formula = _compile_expression(left, factors)
        values = [_compile_expression(item, factors) for item in items]
        parts = [_compare_numbers(formula, item_operator, v, factors) for v in values if v.names]
        # The formula is computed once for all constants, however long their list.
        if constants := [value.evaluate({}) for value in values if not value.names]:
            parts.append(_compare_with_nearest(formula, item_operator, np.sort(constants)))
    _refuse_continuous_equalities(parts, factors)
    return _combine(parts, operation)


def _compare_with_nearest(formula: Expression, operator: str, numbers: Floats) -> Constraint:
    """Compile `==` or `!=` between a formula and the nearest of some sorted numbers."""

    def violation(columns: Columns) -> Any:
        results = formula.evaluate(columns)
        above = numbers[:-1].searchsorted(results)
        gap = np.minimum(np.abs(numbers[above] - results), np.abs(numbers[above - 1] - results))
        tolerance = _rounding_tolerance(formula, columns, np.abs(results), has_exact_values=True)
        return _violation_of_gap(gap, operator, tolerance)

    return Constraint(violation, formula.names, is_equality=operator == "==")


def _compare_choice(name: str, factor: Categorical, operator: str, other: Node) -> Constraint:
    """Compile `name == other` or `name != other`, where `name` is a choice.

    `other` is one of its values, or another factor. Two factors are compared as strings.
    """
    violates = np.not_equal if operator == "==" else np.equal
    index = factor.index_of(other.value)
    if other.kind in ("factor", "backticked"):
        if other.kind == "factor" and index >= 0:
            raise ValueError(
                f"{other.value} is ambiguous: it is a factor, and a value of {name!r}; write "
                f"'{other.value}' for the value, or `{other.value}` for the factor"
            )
        return Constraint(
            lambda runs: 1.0 * violates(runs[name].astype(str), runs[other.value].astype(str)),
            frozenset([name, other.value]),
        )
    if other.kind != "literal":
        raise ValueError("a choice must be compared with a value in quotes, or a plain number")
    if index < 0:
        raise ValueError(f"{other.value!r} is not a value of {name!r}, but outside {factor.extent}")
    choice = factor.values[[index]]
    return Constraint(lambda runs: 1.0 * violates(runs[name], choice), frozenset([name]))


def _compile_expression(node: Node, factors: NamedFactors) -> Expression:
    """Compile a syntax tree that stands for a number."""
    # A factor's name may be bare, in backticks or in quotes.
    if factor := factors.get(node.value):
        name = node.value
        if isinstance(factor, Categorical) and factor.has_text:
            raise ValueError(
                f"the values of {name!r} are not numbers; compare it with ==, != or in"
            )
        return Expression(
            lambda runs: np.asarray(runs[name], float), frozenset([name]), {name: 1.0}
        )
    if isinstance(node.value, int | float):
        return _constant(node.value)
    if node.kind == "literal":
        raise ValueError(f"{node.value!r} is not a factor; the factors are {listed(factors)}")
    if node.kind not in (*OPERATORS, *UNARY_FUNCTIONS):
        raise ValueError(f"a condition stands where a number belongs; {SYNTAX_HINT}")
    operands = [_compile_expression(child, factors) for child in node.children]
    return _apply_operator(node.kind, *operands)


def _apply_operator(operator: str, *operands: Expression) -> Expression:
    """Apply an operator or a function. If no operand names a factor, the result is a constant."""
    if operator == "**" and not operands[1].names and abs(operands[1].evaluate({})) > MAX_EXPONENT:
        raise ValueError(f"a power in it is past the limit of {MAX_EXPONENT}")

    def evaluate(columns: Columns) -> Any:
        values = [operand.evaluate(columns) for operand in operands]
        if operator in UNARY_FUNCTIONS:
            return getattr(np, operator)(*values)
        return reduce(OPERATORS[operator], values)

    names = frozenset(name for operand in operands for name in operand.names)
    if not names:
        return _constant(evaluate({}))
    linear = _linear_form(operator, *operands) if len(operands) == 2 else None
    return Expression(evaluate, names, linear)


def _constant(number: float) -> Expression:
    # Unlike `math.isfinite`, this also refuses a huge int without overflowing.
    if not abs(number) <= sys.float_info.max:
        raise ValueError("a number in it is too large, or not defined")
    return Expression(lambda _: np.float64(number), linear={None: float(number)})


def _linear_form(operator: str, left: Expression, right: Expression) -> LinearForm | None:
    """The linear form of `left operator right`, or None if that is not linear."""
    if left.linear is None or right.linear is None:
        return None
    function = OPERATORS[operator]
    if operator in ("+", "-"):
        form = dict(left.linear)
        for key, coefficient in right.linear.items():
            form[key] = float(function(form.get(key, 0), coefficient))
    elif operator in ("*", "/") and not right.names:
        form = {key: float(function(c, right.linear[None])) for key, c in left.linear.items()}
    elif operator == "*" and not left.names:
        return _linear_form(operator, right, left)
    else:
        return None
    return form if all(map(math.isfinite, form.values())) else None
