"""Results as the saved outputs of a notebook, which show before it is run, and without being trusted."""

import base64
import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape
from typing import Any

from lib.display.diagrams import Diagram
from lib.display.frames import alt_text
from lib.display.tables import table_html
from lib.results import Result

_DPI = 130
_wanted = ContextVar("stills", default=False)

Bundle = tuple[dict[str, str], dict[str, Any]]  # an output's data and metadata, each by media type


@contextmanager
def as_stills() -> Iterator[None]:
    """Inside, `explore`, `show` and `upload` return a `Still` of how they start."""
    token = _wanted.set(True)
    try:
        yield
    finally:
        _wanted.reset(token)


def stills_wanted() -> bool:
    return _wanted.get()


class Still:
    """Results and sentences. An untrusted notebook loses its styles, so each legend is part of its picture."""

    def __init__(self, items: Iterable[Result | Diagram | str]) -> None:
        self._items = list(items)

    @property
    def bundles(self) -> Iterator[Bundle]:
        for item in self._items:
            if isinstance(item, str):
                yield _words(item, "span")
                continue
            if isinstance(item, Diagram):
                yield from (item.bundle(), _words(item.caption, "small"))
                continue
            if item.summary:
                yield _words(item.summary, "b")
            if item.charts:
                yield _picture(item)
            if item.table:
                table = table_html(item.table, None).replace("<small></small>", "").replace("<small", "<br><small")
                yield _html(table, item.table.values.to_string())
            if item.caption:
                yield _words(item.caption, "small")


def _words(text: str, tag: str) -> Bundle:
    return _html(f"<{tag}>{escape(text)}</{tag}>", text)


def _html(html: str, plain: str) -> Bundle:
    # In an element of its own, a dollar sign starts no maths.
    return {"text/html": f"<div>{html.replace('$', '<span>$</span>')}</div>", "text/plain": plain}, {}


def _picture(result: Result) -> Bundle:
    from lib.display.charts import plots  # slow to import, and the site's pages never need it

    plate, buffer = plots.plate(result), io.BytesIO()
    plate.savefig(buffer, format="png", dpi=_DPI, metadata={"Software": None})
    data = {
        "image/png": base64.b64encode(buffer.getvalue()).decode(),
        "text/plain": " ".join(map(alt_text, result.charts)),
    }
    return data, {"image/png": {"width": round(100 * plate.get_figwidth())}}
