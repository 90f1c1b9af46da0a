"""Copying into a reader's folder without losing anything of theirs.

A record in the folder holds the fingerprint of each file as it was written. A file that still matches is ours
to replace; any other is the reader's.
"""

import hashlib
import json
import shutil
from collections.abc import Mapping
from pathlib import Path

from lib.numerics.checks import InputError

_RECORD = ".cdo-book.json"
_FORMAT = 1


def files_under(root: Path, *names: str) -> dict[str, Path]:
    """The files called `names` or inside those folders, or else all in `root`, by their path from `root`."""
    found = [path for name in names or ["."] for path in [root / name, *(root / name).rglob("*")] if path.is_file()]
    return {
        path.relative_to(root).as_posix(): path
        for path in sorted(found)
        if not any(part.startswith(".") and part != ".nojekyll" for part in path.relative_to(root).parts)
    }


def readers_files(files: Mapping[str, Path], target: Path) -> list[str]:
    """Those of `files` whose place in `target` is taken by something that we did not write."""
    record = _read_record(target)
    return [
        name
        for name, source in files.items()
        if (target / name).exists() and _fingerprint(target / name) not in (record.get(name), _fingerprint(source))
    ]


def copy_files(files: Mapping[str, Path], target: Path) -> list[str]:
    """Bring our files in `target` up to date, and return the names of the reader's, which are left as they are."""
    record, kept = _read_record(target), readers_files(files, target)
    target.mkdir(parents=True, exist_ok=True)
    for name, source in files.items():
        if name not in kept:
            record[name] = _fingerprint(source)
            if _fingerprint(target / name) != record[name]:
                (target / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target / name)
    (target / _RECORD).write_text(json.dumps({"format": _FORMAT, "files": record}, indent=1), encoding="utf-8")
    return kept


def _read_record(target: Path) -> dict[str, str]:
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file, but a folder is needed")
    try:
        record = json.loads((target / _RECORD).read_text(encoding="utf-8"))
        return dict(record["files"]) if record["format"] == _FORMAT else {}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}  # without a record, every file that differs counts as the reader's


def _fingerprint(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
