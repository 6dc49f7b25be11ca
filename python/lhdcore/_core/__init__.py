"""What every layer shares: argument checks, jobs and threads, distances, and the `Design`.

A kernel, in this package, is a function of the compiled module `_kernels`.
"""

from typing import TypeVar

Member = TypeVar("Member")


def public(member: Member) -> Member:
    """Mark a class or function that users reach as `lhdcore.name`.

    Pickles then store that public name, so they outlive any move of the code.
    """
    member.__module__ = "lhdcore"
    # From Python 3.13 a class records the line on which it starts. With the module changed,
    # `inspect` would look for that line in the wrong file.
    if "__firstlineno__" in vars(member):
        delattr(member, "__firstlineno__")
    return member
