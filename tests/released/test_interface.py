"""A program written against any release keeps working."""

import json
from pathlib import Path

import pytest
from released.interface import describe, narrowings

RECORDS = sorted(Path(__file__).parent.glob("v*/interface.json"))
A, B = ["a", "POSITIONAL_OR_KEYWORD", "required"], ["b", "POSITIONAL_OR_KEYWORD", "1"]


@pytest.mark.posix
def test_nothing_that_was_released_has_gone_or_narrowed():
    today = describe()
    assert RECORDS
    for record in RECORDS:
        assert list(narrowings(json.loads(record.read_text()), today)) == []


@pytest.mark.parametrize(
    ("new", "narrows"),
    [
        ({"signature": [A, B, ["c", "KEYWORD_ONLY", "2"]]}, False),
        ({"signature": [A, B, ["more", "VAR_KEYWORD", "required"]]}, False),
        ({"keys": ["x", "y"], "other": {}}, False),
        ({"signature": [A]}, True),
        ({"signature": [B, A]}, True),
        ({"signature": [A, ["b", "KEYWORD_ONLY", "1"]]}, True),
        ({"signature": [A, ["b", "POSITIONAL_OR_KEYWORD", "2"]]}, True),
        ({"signature": [A, ["b", "POSITIONAL_OR_KEYWORD", "required"]]}, True),
        ({"signature": [A, B, ["c", "KEYWORD_ONLY", "required"]]}, True),
        ({"keys": []}, True),
        ({"status": 1}, True),
        ({"names": {}}, True),
    ],
)
def test_the_comparison_tells_a_loss_from_an_addition(new, narrows):
    old = {"signature": [A, B], "keys": ["x"], "status": 2, "names": {"f": {}}}
    assert bool(list(narrowings(old, old | new))) == narrows
