"""The text of constraints: it means what Python would make of it, or is refused for its cause."""

import ast
import warnings
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lhdcore import Choice, Integer, Step
from lhdcore._space.building import build_factors
from lhdcore._space.constraints.constraint import compile_constraints

FACTORS = {"a": (0, 1), "b": (0, 1), "u": Choice(list("pq"))}
COLUMNS = {
    "a": np.array([0, 0.25, 0.375, 0.5, 0.875, 1]),
    "b": np.array([1, 0.125, 0.75, 0.5, 0.25, 0.625]),
    "u": np.array(list("pqpqpq"), object),
}
ROWS = [dict(zip(COLUMNS, row, strict=True)) for row in zip(*COLUMNS.values(), strict=True)]


def holds(text, factors=FACTORS, columns=COLUMNS):
    found = list(compile_constraints(text, build_factors(factors)))
    with np.errstate(all="ignore"):
        violations = sum(condition.violation(columns) for condition in found)
    assert np.all(violations >= 0)
    return np.broadcast_to(violations == 0, len(next(iter(columns.values())))).tolist()


def python_holds(text):
    """Row by row. None for a row where Python's arithmetic fails, or its text is not Python."""

    def verdict(row):
        try:
            with warnings.catch_warnings(action="error"):
                return bool(eval(compile(ast.parse(text, mode="eval"), "", "eval"), dict(row)))
        except (SyntaxError, ArithmeticError, TypeError, NameError, Warning):
            return None

    return [verdict(row) for row in ROWS]


def extended(part, signs):
    return st.builds("{} {} {}".format, part, st.sampled_from(signs), part) | part.map(
        "({})".format
    )


ARITHMETIC = st.recursive(
    st.sampled_from(["a", "b", "2", "0.5", "a ** 2", "2 ** -1"]),
    lambda part: (
        extended(part, ["+", "-", "*", "/", "%", "//"])
        | part.map("abs({})".format)
        | part.map("- {}".format)
        | st.builds("max({} , {})".format, part, part)
    ),
    max_leaves=5,
)
ORDERS = st.sampled_from(["<", "<=", ">", ">="])
LOGIC = st.recursive(
    st.builds("{} {} {}".format, ARITHMETIC, ORDERS, ARITHMETIC)
    | st.builds("{} {} {} < b".format, ARITHMETIC, ORDERS, ARITHMETIC)
    | st.sampled_from(["u == 'p'", "u not in ['q']", "u in ('p' , 'q')"]),
    lambda part: extended(part, ["and", "or"]) | part.map("not {}".format),
    max_leaves=4,
)
PIECES = [*"abu()+-*/%<>,[]`'.#\\ 019", "**", "1e999", "<=", "'p'", "lambda:", "min(", "sqrt("]
PIECES += [" and ", " or ", " not ", " in ", " is ", "True", "None", "1j", "\0", ""]


def assert_agrees(text, found):
    assert all(
        theirs in (None, ours) for ours, theirs in zip(found, python_holds(text), strict=True)
    )


@settings(max_examples=300)
@given(LOGIC)
def test_a_condition_means_what_python_means(text):
    try:
        found = holds(text)
    except ValueError as error:
        if "not defined" not in str(error):
            raise
    else:
        assert_agrees(text, found)


@settings(max_examples=700)
@given(LOGIC, st.integers(0, 999), st.sampled_from(PIECES), st.integers(0, 1))
def test_damaged_text_agrees_with_python_or_is_refused(text, place, piece, lost):
    place %= len(text)
    damaged = (text[:place] + piece + text[place + lost :]).strip()
    try:
        found = holds(damaged)
    except ValueError as error:
        if not str(error).startswith("where "):
            raise
    else:
        assert_agrees(damaged, found)


@settings(max_examples=1500)
@given(
    st.lists(st.sampled_from([*PIECES, *"^=&|~!;\n\u00b2"]), max_size=9).map("".join) | st.text()
)
def test_any_text_is_a_condition_or_a_value_error(text):
    try:
        found = holds(text)
    except ValueError:
        return
    assert len(found) == len(ROWS)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("a + b <= 1\n-a + b >= 0", "a + b <= 1 and -a + b >= 0"),
        ("a < 0.9\r\n\r\nb < 0.7; u == 'q'\n", "a < 0.9 and b < 0.7 and u == 'q'"),
        ("a +\nb <= 1", "a + b <= 1"),
        ("a\n+ b\n<= 1", "a + b <= 1"),
        ("a <= 0.25\n + b", "a <= 0.25 + b"),
        ("(a < 0.3\n or b < 0.3)\nand u == 'q'", "(a < 0.3 or b < 0.3) and u == 'q'"),
        ("a < 0.9 AND NOT b =< 0.5 Or u IN ['q']", "a < 0.9 and b > 0.5 or u == 'q'"),
        ("a\u00b2 + b\u207b\u00b9 \u2264 2", "a**2 + 1 / b <= 2"),
        ("a\u00a0<\u202fb\u200b", "a < b"),
        ("u == \u2018p\u2019 or u <> \u201cq\u201d", "u == 'p'"),
        ("\uff41\uff0b\uff42\uff1c\uff11", "a + b < 1"),
        ("2 \u00d7 a \u2212 SQRT(b) \u2265 0", "2 * a - b**0.5 >= 0"),
    ],
)
def test_text_as_people_type_it(text, meant):
    assert holds(text) == python_holds(meant)
    assert len(set(holds(text))) == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2a < 1", "an operator is missing between '2' and 'a'"),
        ("a (b + 1) < 1", "operator is missing"),
        ("a < 0,5", "comma"),
        ("a > 0.5 => b < 0.5", "'=>' is unclear"),
        ("(a < 1", "bracket is never closed"),
        ("u == 'p", "never closed"),
        ("u == p", "in quotes"),
        ("a <= 50%", "ends after '%'"),
        ("a < 1 \u20ac", "'\u20ac' is out of place"),
        ("ln(a) < 1", "'ln' is not a function"),
        ("(" * 1900 + "a", "limit"),
        (" \n", "blank"),
    ],
    ids=lambda given: given[:12],
)
def test_a_refusal_names_the_real_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        holds(text)


@pytest.mark.parametrize("sign", ["<", "<=", ">", ">=", "==", "!="])
@pytest.mark.parametrize(
    "text", ["s + t {} 0.8", "s + t {} 0.3", "s * t {} 0.06", "abs(s - t) {} 0.1", "3 * s {} t"]
)
def test_steps_are_compared_as_decimals(text, sign):
    pairs, text = list(product(range(11), repeat=2)), text.format(sign)
    columns = dict(zip("st", np.transpose(pairs) / 10, strict=True))
    exact = " ".join(f"Fraction('{word}')" if "." in word else word for word in text.split())
    expected = [
        eval(exact, {"Fraction": Fraction, "s": Fraction(s, 10), "t": Fraction(t, 10)})
        for s, t in pairs
    ]
    assert holds(text, dict.fromkeys("st", Step(0, 1, 0.1)), columns) == expected


def test_large_whole_numbers_are_told_apart():
    columns = {"m": np.array([10**15, 10**15 + 1])}
    assert holds("m < 1000000000000001", {"m": Integer(0, 2**52)}, columns) == [True, False]


def test_neighbouring_large_numbers_are_each_found_in_a_list():
    numbers = [2**52 + 1, 2**52 + 2]
    columns = {"m": np.array([2**52, *numbers])}
    assert holds(f"abs(m) in {numbers}", {"m": Integer(0, 2**53)}, columns) == [False, True, True]


def test_a_word_that_is_both_a_label_and_a_factor_is_refused():
    factors = {"m": Choice(["steel", "wood"]), "steel": Choice(["wood", "hard"])}
    columns = {"m": np.array(["steel", "wood"], object), "steel": np.array(["wood"] * 2, object)}
    with pytest.raises(ValueError, match="ambiguous"):
        holds("m != steel", factors, columns)
    assert holds("m != 'steel'", factors, columns) == [False, True]
    assert holds("m != `steel`", factors, columns) == [True, False]


def test_a_negative_label():
    columns = {"p": np.array([-1, "auto"], object)}
    assert holds("p == -1", {"p": Choice([-1, "auto"])}, columns) == [True, False]


@pytest.mark.parametrize("first", ["0", "4 - 4"])
def test_the_left_side_of_in_is_computed_once(first):
    class Counted(dict):
        reads = 0

        def __getitem__(self, name):
            self.reads += 1
            return super().__getitem__(name)

    columns = Counted(m=np.arange(4))
    text = f"{'+'.join('m' * 150)} in [{first}, {', '.join(map(str, range(4, 900, 4)))}]"
    assert holds(text, {"m": Integer(0, 3)}, columns) == [True, False, True, False]
    assert columns.reads < 2 * 150


def test_parsing_leaves_the_warning_filters_alone(monkeypatch):
    monkeypatch.delattr(warnings, "catch_warnings")
    assert holds("a < 1and b < 1") == [False, True, True, True, True, False]
