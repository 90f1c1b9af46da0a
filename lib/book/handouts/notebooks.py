"""A page's exercises as a notebook: for a student, or as a source for nbgrader."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import nbformat
from nbformat import v4

from lib.book.handouts.markdown import Converter
from lib.book.handouts.parsing import Exercise, Page, solved_call
from lib.book.handouts.running import Values, run, set_up
from lib.prose import counted_noun

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


@dataclass(frozen=True)
class Edition:
    """What kind of handout to make. `written_points` are for each answer that a person must mark."""

    variant: int = 0
    instructor: bool = False
    checks: bool = True
    written_points: int = 0


def notebook_text(page: Page, edition: Edition) -> str:
    """The .ipynb file. The same page and edition always give the same text."""
    values, converter = run(page, edition.variant, solutions=edition.instructor), Converter(page)
    imports = "from lib.classroom import check" * edition.checks
    code = "\n".join([imports, *(statement.source for statement in set_up(page))]).strip()
    cells = [_cell("intro", "markdown", _introduction(page, edition)), _cell("set-up", "code", code)]
    for number, exercise in enumerate(page.exercises, 1):
        cells += _exercise(number, exercise, values[exercise.label], converter, edition)
    for cell in [] if edition.instructor else cells:
        del cell.metadata["nbgrader"]
    metadata = {
        "kernelspec": _KERNEL,
        "language_info": {"name": "python"},
        "cdo_book": {"format": 1, "variant": edition.variant},
    }
    return str(nbformat.writes(v4.new_notebook(cells=cells, metadata=metadata))) + "\n"


def _introduction(page: Page, edition: Edition) -> str:
    checking = " Then run the check below it, which says whether you are right." * edition.checks
    return (
        f"# {page.title}\n\nExercises for *CDO Model Risk*, variant {edition.variant}. They need the book's package, "
        "`cdo-model-risk`, and use its notation.\n\nRun the set-up cell first. Where an exercise asks for a "
        "number, its inputs are in `task`. Set its `answer` variable to at least three significant digits, with rates "
        f"and shares as fractions: 5% is 0.05.{checking}"
    )


def _exercise(number: int, exercise: Exercise, values: Values, converter: Converter, edition: Edition) -> Iterator[Any]:
    texts, name, answer = iter(values.texts), f"exercise-{number}", f"answer_{number}"
    points = exercise.points if exercise.task else edition.written_points
    worth = f", {counted_noun(points, 'point')}" if edition.instructor and points else ""
    before, text, after = (converter.convert(part, texts) for part in (exercise.before, exercise.text, exercise.after))
    yield _cell(name, "markdown", f"{before}\n\n## {number}. {exercise.title}{worth}\n\n{text}".lstrip())

    lines = [statement.source for statement in exercise.code]
    if exercise.task and (call := solved_call(exercise.code[-1])):
        lines[-1] = f"{answer} = {ast.unparse(call.args[0])}"
    given = f"{values.task}\n{answer} = None\n\n" if exercise.task else ""
    work = "\n".join(["### BEGIN SOLUTION", *lines, "### END SOLUTION"]) if edition.instructor else "# Your work\n"
    yield _cell(f"{name}-code", "code", given + work, solution=True)

    if values.answer and (edition.checks or edition.instructor):
        arguments = f'({answer}, "{values.answer.key.sealed()}")'
        visible = f"check{arguments}" if edition.checks else f"# This cell marks {answer}."
        hidden = [
            "### BEGIN HIDDEN TESTS",
            "from lib.classroom import require_right",
            f"require_right{arguments}",
            "### END HIDDEN TESTS",
        ]
        yield _cell(f"{name}-check", "code", "\n".join([visible, *hidden * edition.instructor]), points=points)

    words = "*Your reasoning*"
    if edition.instructor:
        prose = [converter.convert(part, texts) for part in exercise.solution if isinstance(part, str) and part]
        words = "\n\n".join(prose) or "The code above is the whole solution."
    yield _cell(f"{name}-words", "markdown", words, solution=True, points=0 if exercise.task else points)
    if after:
        yield _cell(f"{name}-after", "markdown", after)


def _cell(name: str, kind: str, source: str, *, solution: bool = False, points: int | None = None) -> Any:
    """nbgrader empties a `solution` cell for the student, marks one with `points`, and locks any other."""
    grading = {"schema_version": 3, "grade_id": name, "solution": solution, "locked": not solution, "task": False}
    grading |= {"grade": False} if points is None else {"grade": True, "points": points}
    make = v4.new_code_cell if kind == "code" else v4.new_markdown_cell
    return make(source, id=name, metadata={"nbgrader": grading})
