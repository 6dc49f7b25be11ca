"""Conditions on runs, each of which says how far a run misses it, so that a search can close in."""

from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from lhdcore._core.checks import WrongTypeError, prefix_errors
from lhdcore._space.categorical import Categorical
from lhdcore._space.constraints.parsing import Node, parsed
from lhdcore._space.constraints.terms import Columns, Linear, Term, combined, factor_name, term
from lhdcore._space.discrete import Discrete
from lhdcore._space.factors import Factor
from lhdcore._space.otherwise import are_otherwise, can_be_absent, with_stand_ins

# 0 where the condition holds.
Miss = Callable[[Columns], Any]

# Two sides count as equal within this share of the numbers that went into them. For discrete
# factors, which stand for exact decimals, that is only the rounding of doubles.
EQUAL_WITHIN, DECIMALS_WITHIN, MOST_DECIMAL_ROUNDING = 1e-12, 1e-14, 1e-4
# What a run misses by if it only just fails, and if a formula is not defined for it.
HARDLY, UNDEFINED = 1e-30, 1e30
OPPOSITES = {"<": ">=", ">": "<=", "==": "!=", "in": "not in"}
OPPOSITES |= {second: first for first, second in OPPOSITES.items()}


class Condition(NamedTuple):
    """`names` is None for a user's function. `linear` is a form that the condition holds at or
    under 0, and only at 0 if it `is_equality`."""

    miss: Miss
    names: frozenset[str] | None
    linear: Linear | None = None
    is_equality: bool = False
    text: str = ""


def _all_discrete(names: Any, factors: Mapping[str, Factor]) -> bool:
    return all(isinstance(factors[name], Discrete) for name in names)


def _literal(node: Node) -> object:
    if node.kind == "negative" and isinstance(node.parts[0].value, int | float):
        return -node.parts[0].value
    if node.kind != "literal":
        raise ValueError("a choice must be compared with a value in quotes, or a plain number")
    return node.value


def _membership(name: str, factor: Categorical, node: Node, wanted: bool) -> Condition:
    index = factor.index_of(value := _literal(node))
    if index < 0:
        raise ValueError(f"{value!r} is not a value of {name!r}, but outside {factor.extent}")
    label = factor.values_at(np.array([index]))
    return Condition(lambda runs: 1.0 * ((runs[name] == label) != wanted), frozenset([name]))


def _same_text(name: str, factor: Categorical, other: Node, wanted: bool) -> Condition:
    if other.kind == "factor" and factor.index_of(other.value) >= 0:
        raise ValueError(
            f"{other.value} is ambiguous: it is a factor, and a value of {name!r}; write "
            f"'{other.value}' for the value, or `{other.value}` for the factor"
        )

    def miss(columns: Columns) -> Any:
        return 1.0 * ((columns[name].astype(str) == columns[other.value].astype(str)) != wanted)

    return Condition(miss, frozenset([name, other.value]))


def _joined(parts: list[Condition], join: Any, factors: Mapping[str, Factor]) -> Condition:
    if any(part.is_equality and not _all_discrete(part.names, factors) for part in parts):
        raise ValueError("an equality of continuous factors cannot stand under 'or' or 'not'")
    names = frozenset[str]().union(*(part.names or () for part in parts))
    return Condition(lambda columns: reduce(join, [part.miss(columns) for part in parts]), names)


def _rounding(difference: Term, columns: Columns, sides: Any, is_decimal: bool) -> Any:
    weights = difference.linear or dict.fromkeys(difference.names if is_decimal else (), 1.0)
    parts = (np.abs(w * columns[name].astype(np.float64)) for name, w in weights.items() if name)
    size = sides + sum(parts)
    if is_decimal:
        return np.minimum(DECIMALS_WITHIN * size, MOST_DECIMAL_ROUNDING)
    return EQUAL_WITHIN * size


def _numeric(left: Term, kind: str, right: Term, factors: Mapping[str, Factor]) -> Condition:
    if kind in (">", ">="):
        return _numeric(right, kind.replace(">", "<"), left, factors)
    difference = combined("-", left, right)
    is_decimal = _all_discrete(difference.names, factors)
    if kind == "==" and difference.linear is None and not is_decimal:
        raise ValueError("an equality must be linear; give a band such as abs(a * b - 1) <= 0.01")

    def miss(columns: Columns) -> Any:
        a, b = left.value(columns), right.value(columns)
        gap, slack = np.where(a == b, 0, a - b), 0
        if is_decimal or kind in ("==", "!="):
            sides = np.nan_to_num(np.abs(a) + np.abs(b), posinf=0)
            slack = _rounding(difference, columns, sides, is_decimal)
        if kind in ("<", "<="):
            holds = gap < -slack if kind == "<" else gap <= slack
        else:
            holds = np.abs(gap) <= slack if kind == "==" else np.abs(gap) > slack
        return np.where(holds, 0, np.fmin(np.abs(gap) + HARDLY, UNDEFINED))

    linear = None if kind == "!=" else difference.linear
    return Condition(miss, difference.names, linear, kind == "==" and linear is not None)


def _among_numbers(left: Term, numbers: list[float], wanted: bool) -> Condition:
    """The left side is computed once, however long the list."""
    listed = np.sort(numbers)

    def miss(columns: Columns) -> Any:
        values = left.value(columns)
        above = listed.searchsorted(values).clip(0, len(listed) - 1)
        gap = np.minimum(np.abs(listed[above] - values), np.abs(listed[above - 1] - values))
        slack = _rounding(left, columns, np.abs(values), is_decimal=True)
        holds = gap <= slack if wanted else gap > slack
        return np.where(holds, 0, np.fmin(gap + HARDLY, UNDEFINED))

    return Condition(miss, left.names)


def _among(left: Node, items: Node, wanted: bool, factors: Mapping[str, Factor]) -> Condition:
    each, join = ("==", np.minimum) if wanted else ("!=", np.add)
    if factor_name(left, factors) or not left.parts:
        parts = [_compared(left, each, item, factors) for item in items.parts]
        return _joined(parts, join, factors)
    formula, values = term(left, factors), [term(item, factors) for item in items.parts]
    parts = [_numeric(formula, each, value, factors) for value in values if value.names]
    if numbers := [value.value({}) for value in values if not value.names]:
        parts.append(_among_numbers(formula, numbers, wanted)._replace(is_equality=wanted))
    return _joined(parts, join, factors)


def _compared(left: Node, kind: str, right: Node, factors: Mapping[str, Factor]) -> Condition:
    if kind.endswith("in"):
        return _among(left, right, kind == "in", factors)
    for own, other in ((left, right), (right, left)) if kind in ("==", "!=") else ():
        factor = factors.get(name := factor_name(own, factors) or "")
        if not isinstance(factor, Categorical):
            continue
        has_texts = np.isnan(factor.numbers).any()
        if has_texts and other.kind in ("factor", "backticked"):
            return _same_text(name, factor, other, kind == "==")
        if has_texts or (isinstance(other.value, str) and not factor_name(other, factors)):
            return _membership(name, factor, other, kind == "==")
    return _numeric(term(left, factors), kind, term(right, factors), factors)


def _unless_absent(condition: Condition, factors: Mapping[str, Factor], miss: float) -> Condition:
    """A run that lacks one of the factors has this `miss`."""
    names = [name for name in condition.names or () if can_be_absent(factors[name])]

    def judged(columns: Columns) -> Any:
        has = {name: ~are_otherwise(columns[name], factors[name]) for name in names}
        filled = {name: with_stand_ins(columns[name], has[name], factors[name]) for name in names}
        return np.where(
            np.all([*has.values()], axis=0), condition.miss({**columns, **filled}), miss
        )

    return condition._replace(miss=judged) if names else condition


def _all_of(
    node: Node, factors: Mapping[str, Factor], if_absent: float, negated: bool = False
) -> list[Condition]:
    """Conditions that must all hold. A negation is carried down to the comparisons."""
    if node.kind == "not":
        return _all_of(node.parts[0], factors, if_absent, not negated)
    if node.kind in OPPOSITES:
        kind = OPPOSITES[node.kind] if negated else node.kind
        compared = _compared(node.parts[0], kind, node.parts[1], factors)
        return [_unless_absent(compared, factors, if_absent)]
    if node.kind in ("and", "or"):
        parts = [_all_of(part, factors, if_absent, negated) for part in node.parts]
        if (node.kind == "and") != negated:
            return [condition for part in parts for condition in part]
        return [_joined([_joined(part, np.add, factors) for part in parts], np.minimum, factors)]
    flag = factors.get(factor_name(node, factors) or "")
    if isinstance(flag, Categorical) and flag.values.dtype == bool:
        return _all_of(Node("!=", (node, Node("literal", value=0))), factors, if_absent, negated)
    term(node, factors)
    raise ValueError("it must be a comparison, such as a + b <= 1")


def _from_function(function: Callable[..., Any]) -> Condition:
    text = f"the function {getattr(function, '__name__', function)}"

    def miss(columns: Columns) -> Any:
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

    return Condition(miss, None, text=text)


def conditions(
    where: Any, factors: Mapping[str, Factor], is_switch: bool = False
) -> Iterator[Condition]:
    """A comparison of an absent factor holds in a constraint, and fails in a factor's switch."""
    for given in where if isinstance(where, list | tuple) else [where]:
        if isinstance(given, str):
            shown = given if len(given) <= 200 else f"{given[:200]}..."
            with (
                prefix_errors(f"{'when' if is_switch else 'where'} {shown!r}"),
                np.errstate(all="ignore"),
            ):
                trees = parsed(given, list(factors))
                found = [c for tree in trees for c in _all_of(tree, factors, float(is_switch))]
            yield from (condition._replace(text=shown) for condition in found)
        elif callable(given):
            yield _from_function(given)
        else:
            raise WrongTypeError(f"where must be text, a function or a list of them, got {given!r}")
