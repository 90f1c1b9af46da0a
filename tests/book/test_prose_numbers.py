"""jupyterlab-myst evaluates every `{eval}` of a .md chapter after all its cells have run."""

import ast
import re

from lib.book.myst.blocks import expressions
from lib.book.myst.pages import Cell, Exercise, read_page
from lib.book.notebooks.outputs import Session

EXPLORER = re.compile(r"(explore|upload)\(")  # these take the most time, and bind no name


def changed_by_the_end(path):
    page = read_page(path)
    session, shown = Session(page), []
    for part in page.flow:
        steps = [[part.task] if part.task else [], part.text, *part.solution] if isinstance(part, Exercise) else [part]
        for step in steps:
            if isinstance(step, str):
                shown += [(code, session.text(code)) for code in expressions(step)]
            else:
                statements = step.statements if isinstance(step, Cell) else step
                session.run([each for each in statements if not EXPLORER.match(ast.unparse(each.node))])

    def at_the_end(code):
        try:
            return session.text(code)
        except ValueError as error:
            return str(error)

    return [(code, text, last) for code, text in shown if (last := at_the_end(code)) != text]


def test_no_number_in_the_prose_changes_before_the_chapter_ends(notebook):
    assert changed_by_the_end(notebook) == []


def test_a_reused_name_is_caught(tmp_path):
    cell = "```{{code-cell}} ipython3\nx = {}\n```\n"
    (tmp_path / "page.md").write_text(f"{cell.format(1)}\nIt is {{eval}}`x`.\n\n{cell.format(2)}")
    assert changed_by_the_end(tmp_path / "page.md") == [("x", "1", "2")]
