"""The layout of a saved design."""

import json
from collections.abc import Mapping

from lhdcore._core.types import Integers

FORMAT, SAMPLE_FORMAT = "lhdcore-design", "lhdcore-sample"
# Version 2 adds a criterion and a placement. Maximin designs are still saved as version 1.
VERSION = 2


def saved_text(members: Mapping[str, object], levels: Integers) -> str:
    """JSON with one member to a line, and one run to a line."""
    head = {"format": FORMAT, "version": VERSION if "criterion" in members else 1, **members}
    lines = "".join(f" {json.dumps(key)}: {json.dumps(value)},\n" for key, value in head.items())
    runs = ",\n  ".join(map(str, levels.tolist()))
    return f'{{\n{lines} "levels": [\n  {runs}\n ]\n}}\n'
