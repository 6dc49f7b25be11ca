"""What a batch's folder remembers, so that a second run makes only what is missing."""

import json
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path

from lhdcore._core import atomic, checks
from lhdcore._files.tables.requests import Line

FILE_NAME = ".lhdcore-batch"
FORMAT = "lhdcore-batch"
VERSION = 1
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)", re.IGNORECASE)


def file_names(source: str, lines: list[Line], ending: str) -> list[str]:
    """A request's own name, or else its place in the file."""
    taken: dict[str, str] = {}
    for place, line in enumerate(lines, 1):
        stem = line.name or f"design-{place:05}"
        with checks.prefix_errors(f"{source}: line {line.number}"):
            device = sys.platform == "win32" and WINDOWS_DEVICE.match(stem)
            if device or re.search(r'[/\\:*?"<>|\x00-\x1f]|^\.', stem) or len(stem.encode()) > 200:
                raise ValueError(f"the name {stem!r} cannot be the name of a file")
            try:
                os.fsencode(stem)
            except UnicodeEncodeError:
                raise ValueError(
                    f"the name {stem!a} cannot be the name of a file in this locale; set "
                    "PYTHONUTF8=1, or change the name"
                ) from None
            # Some file systems ignore case.
            if stem.casefold() in taken:
                raise ValueError(f"the name {stem!r} is repeated")
        taken[stem.casefold()] = f"{stem}.{ending}"
    return list(taken.values())


class Ledger:
    """The batch's seed, and the request that each file answers. Files are whole or absent."""

    def __init__(self, folder: Path, seed: int | None) -> None:
        self.folder = folder
        self.requests: dict[str, object] = {}
        path = folder / FILE_NAME
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"the output {folder} is not a folder")
        if path.exists():
            try:
                saved = json.loads(path.read_bytes())
                if (saved["format"], saved["version"]) != (FORMAT, VERSION):
                    raise ValueError("its format is not known")
                self.requests = dict(saved["requests"])
                seed = checks.integer("seed", saved["seed"], 0) if seed is None else seed
            except (ValueError, KeyError, TypeError) as error:
                raise ValueError(f"{path} cannot be read ({error}); use another folder") from None
        self.seed = checks.seed_of(seed)

    def is_done(self, name: str, entry: Mapping[str, object]) -> bool:
        """Whether the folder holds the answer. If not, the request is entered."""
        exists = (self.folder / name).exists()
        if exists and self.requests.get(name) != entry:
            raise ValueError(
                f"{self.folder / name} was not made for this request and seed; "
                "remove it, or use another folder"
            )
        self.requests[name] = entry
        return exists

    def save(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        for leftover in self.folder.glob(f".*{atomic.PARTIAL_ENDING}"):
            leftover.unlink(missing_ok=True)
        saved = {"format": FORMAT, "version": VERSION, "seed": self.seed, "requests": self.requests}
        atomic.write_text(self.folder / FILE_NAME, json.dumps(saved) + "\n")
