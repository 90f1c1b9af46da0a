"""Tells whether the code or the data has changed since some earlier work."""

import hashlib
from pathlib import Path


def digest(*folders: Path) -> str:
    """A fingerprint of the names and contents of the files in `folders`."""
    fingerprint = hashlib.sha256()
    for folder in folders:
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder)
            if path.is_file() and not any(part == "__pycache__" or part.startswith(".") for part in name.parts):
                fingerprint.update(name.as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return fingerprint.hexdigest()
