"""Choosing the pages for a set of handouts, and writing them without touching a student's work."""

from collections.abc import Sequence
from pathlib import Path

import yaml

from lib.book.handouts.notebooks import Edition, notebook_text
from lib.book.handouts.parsing import Page, read_page
from lib.book.saving import save
from lib.files.locations import BOOK
from lib.numerics.checks import InputError
from lib.numerics.progress import counted


def teaching_pages(book: Path = BOOK) -> dict[str, Path]:
    """The numbered chapters, by the name of their handout."""
    parts = yaml.safe_load((book / "_toc.yml").read_text(encoding="utf-8")).get("parts", [])
    paths = [book / f"{entry['file']}.md" for part in parts if part.get("numbered") for entry in part["chapters"]]
    return {f"{number:02}-{path.stem}": path for number, path in enumerate(paths, 1)}


def write_handouts(
    folder: Path, edition: Edition, *, exercises: Path | None = None, only: Sequence[str] = ()
) -> tuple[list[Path], list[Path]]:
    """The notebooks that are now up to date, and those that were kept because they differ."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but a folder is needed")
    pages = _chosen(teaching_pages() if exercises is None else _own_pages(exercises), only)
    made = {
        folder / f"{name}.ipynb": notebook_text(pages[name], edition).encode()
        for name in counted(list(pages), None, "Handouts")
    }
    kept = [path for path, text in made.items() if path.exists() and not (path.is_file() and path.read_bytes() == text)]
    save({path: text for path, text in made.items() if not path.exists()}, replace=False)
    return [path for path in made if path not in kept], kept


def _own_pages(folder: Path) -> dict[str, Path]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder of exercises")
    return {path.stem: path.resolve() for path in sorted(folder.glob("*.md")) if not path.name.startswith(".")}


def _chosen(paths: dict[str, Path], only: Sequence[str]) -> dict[str, Page]:
    def is_called(name: str, wanted: str) -> bool:
        return wanted in (name, paths[name].stem) or name.startswith(f"{wanted:0>2}-")

    for wanted in only:
        if not any(is_called(name, wanted) for name in paths):
            raise InputError(
                f"there is no chapter {wanted!r}; give the number or the name of one of {', '.join(paths)}"
            )
    pages = {name: read_page(path) for name, path in paths.items() if not only or any(is_called(name, w) for w in only)}
    if not any(page.exercises for page in pages.values()):
        raise InputError('no .md file there has an exercise; the page "Teaching with this book" shows how to write one')
    return {name: page for name, page in pages.items() if page.exercises}
