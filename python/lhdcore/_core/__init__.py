"""What every layer shares: checks, limits, budgets, distances, and the design with its file."""

from typing import TypeVar

Member = TypeVar("Member")


def public(member: Member) -> Member:
    """Pickles then store the public name, so they outlive any move of the code."""
    member.__module__ = "lhdcore"
    # From Python 3.13, `inspect` would look for that line in the wrong file.
    if "__firstlineno__" in vars(member):
        delattr(member, "__firstlineno__")
    return member
