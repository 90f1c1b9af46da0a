"""A MyST page as its exercises, and the code that comes with them."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import jupytext

from lib.files.delimited import decode
from lib.files.sources import load
from lib.numerics.checks import InputError

POINTS = {"easy": 1, "medium": 2, "hard": 3}

_OPENING = re.compile(r"(:{3,}|`{3,})\{(exercise|solution|solution-start|solution-end)\} *(.*)")


class Statement(NamedTuple):
    """A top-level statement of a code cell. `owner` labels the exercise whose task or solution it is part of."""

    node: ast.stmt
    source: str
    owner: str | None


@dataclass(eq=False)
class Exercise:
    """`text` includes the hint, and `before` and `after` are the page's prose around it, where that is kept.

    `solution` holds its prose and, as lists of statements, its cells, in order.
    """

    label: str
    title: str
    text: str
    before: str = ""
    after: str = ""
    solution: list[str | list[Statement]] = field(default_factory=list)
    task: Statement | None = None

    @property
    def points(self) -> int:
        """By the difficulty that ends the title, which is medium if none does."""
        return POINTS[self.difficulty or "medium"]

    @property
    def difficulty(self) -> str | None:
        """Easy, medium or hard, in lower case."""
        return next((name for name in POINTS if self.title.casefold().endswith((f"[{name}]", f"({name})"))), None)

    @property
    def code(self) -> list[Statement]:
        """The solution's statements."""
        return [statement for part in self.solution if isinstance(part, list) for statement in part]


class Page(NamedTuple):
    """`body` is the code outside the exercises."""

    path: Path
    title: str
    body: list[Statement]
    exercises: list[Exercise]


def read_page(path: Path, *, keep_prose: bool = False) -> Page:
    """Parse a chapter, or an instructor's file in the same form, whose prose may hold an exam's instructions."""
    text = decode(load(path, megabytes=5), None, []).replace("\r\n", "\n")
    exercises: dict[str, Exercise] = {}
    code: list[Statement] = []
    solving: Exercise | None = None
    prose = ""
    for kind, argument, content in _blocks(path, text):
        if kind == "exercise":
            label = re.search(r"(?m)^:label: *(\S+)", content)
            if solving:
                break
            if not label or label[1] in exercises:
                raise InputError(f"{path}: the exercise {argument!r} needs a :label: of its own")
            exercises[label[1]] = Exercise(label[1], argument, _without_options(content), prose.strip())
            prose = ""
        elif kind in ("solution", "solution-start"):
            if argument not in exercises:
                raise InputError(f"{path}: the solution for {argument!r} follows no exercise with that label")
            exercises[argument].solution.append(_without_options(content))
            solving = exercises[argument] if kind == "solution-start" else None
        elif kind == "solution-end":
            solving = None
        elif solving:
            solving.solution.append(_statements(path, content, solving.label) if kind == "code" else content.strip())
        elif kind == "code":
            code += _statements(path, content, None)
        elif keep_prose:
            prose += "\n\n" + re.sub(r"(?m)^(# .*|\(.*\)=)$", "", content).strip()
    if solving:
        raise InputError(f"{path}: the solution for {solving.label!r} has no solution-end")
    if exercises:
        [*exercises.values()][-1].after = prose.strip()
    title = re.search(r"(?m)^# (.*)", text)
    return Page(path, title[1] if title else path.stem, _assign_tasks(path, code, exercises), list(exercises.values()))


def solved_call(statement: Statement) -> ast.Call | None:
    """The call, if the statement is `task.solved(answer, ...)`."""
    match statement.node:
        case ast.Expr(ast.Call(ast.Attribute(attr="solved"), [_, *_]) as call):
            return call
    return None


def _blocks(path: Path, text: str) -> Iterator[tuple[str, str, str]]:
    """Code cells, directives and the prose between them, as (kind, argument, content)."""
    try:
        cells = jupytext.reads(text, "md:myst").cells
    except Exception as error:  # jupytext lets several libraries' errors through
        raise InputError(f"{path} is not a MyST notebook: {error}") from None
    for cell in cells:
        if cell.cell_type == "code":
            yield "code", "", cell.source
            continue
        lines, prose = iter(cell.source.split("\n")), list[str]()
        for line in lines:
            if not (opening := _OPENING.match(line)):
                prose.append(line)
                continue
            yield "prose", "", "\n".join(prose)
            prose, inside = [], []
            while (following := next(lines, None)) is not None and following.strip() != opening[1]:
                inside.append(following)
            if following is None:
                raise InputError(f"{path}: {line!r} is never closed; end it with {opening[1]}")
            yield opening[2], opening[3].strip(), "\n".join(inside)
        yield "prose", "", "\n".join(prose)


def _without_options(content: str) -> str:
    return re.sub(r"\A(?::\w+:.*\n?)*", "", content).strip()


def _statements(path: Path, source: str, owner: str | None) -> list[Statement]:
    """Each keeps the comments and empty lines above it."""
    try:
        nodes = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"{path}: {(error.text or '').strip()!r} is not plain Python ({error.msg})") from None
    lines, found, start = source.split("\n"), [], 0
    for node in nodes:
        end = node.end_lineno or node.lineno
        shared = sum(other.lineno == node.lineno for other in nodes) > 1  # as in a = 1; b = 2
        found.append(Statement(node, ast.unparse(node) if shared else "\n".join(lines[start:end]), owner))
        start = end
    return found


def _assign_tasks(path: Path, code: list[Statement], exercises: dict[str, Exercise]) -> list[Statement]:
    """Give each `task = Task(label, ...)` to its exercise, and return the other statements."""
    body = []
    for statement in code:
        match statement.node:
            case ast.Assign([ast.Name()], ast.Call(ast.Name("Task"), [ast.Constant(str(label))])):
                if label not in exercises:
                    raise InputError(f"{path}: there is a Task for {label!r}, but no exercise with that label")
                exercises[label].task = statement._replace(owner=label)
            case _:
                body.append(statement)
    for exercise in exercises.values():
        calls = [statement for statement in exercise.code if solved_call(statement)]
        if "task." in exercise.text and "{eval}" in exercise.text and not exercise.task:
            raise InputError(f"{path}: {exercise.label!r} uses a task, but no {{code-cell}} has a Task with its label")
        if len(calls) != bool(exercise.task) or calls not in ([], exercise.code[-1:]):
            raise InputError(
                f"{path}: to be checkable, {exercise.label!r} needs both a Task before it and one call of "
                "task.solved(answer), at the end of its solution"
            )
    return body
