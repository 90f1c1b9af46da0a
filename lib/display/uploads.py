"""A form that runs a function on the reader's own files."""

import base64
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from lib.display.live import live_reason, live_result
from lib.display.static import static_result
from lib.numerics.checks import InputError
from lib.results import Result


@dataclass(frozen=True)
class File:
    """A button for choosing a file. The form starts with `sample`."""

    label: str
    sample: Path


@dataclass(frozen=True)
class Text:
    """A line of text, which starts as `value`."""

    label: str
    value: str


@dataclass(frozen=True)
class Download:
    """A link that saves `content` as a file called `name`."""

    name: str
    content: str


Output = Iterable[Result | Download | str]


class LiveForm(widgets.VBox):
    """The fields and a button, above whatever the function last gave."""

    def __init__(self, function: Callable[..., Output], fields: Mapping[str, File | Text]) -> None:
        self._function, self._fields, self._frame = function, fields, widgets.HTML()
        self._inputs = {name: self._input(field) for name, field in fields.items()}
        rows = [
            widgets.HBox([widgets.Label(fields[name].label, layout={"width": "11em"}), widget])
            for name, widget in self._inputs.items()
        ]
        run = widgets.Button(description="Run")
        reset = widgets.Button(description="Back to the samples", layout={"width": "auto"})
        run.on_click(self._run)
        reset.on_click(self._reset)
        super().__init__([*rows, widgets.HBox([run, reset]), self._frame])
        self._run()

    def _input(self, field: File | Text) -> Any:
        if isinstance(field, Text):
            widget = widgets.Text(field.value)
        else:
            widget = widgets.FileUpload(accept=".csv,.tsv,.txt,.xlsx", description="Choose a file")
        widget.observe(lambda _: self._frame.add_class("result-stale"), names="value")
        return widget

    def _reset(self, _: object) -> None:
        for name, field in self._fields.items():
            self._inputs[name].value = field.value if isinstance(field, Text) else ()
        self._run()

    def _run(self, _: object = None) -> None:
        arguments = {name: widget.value for name, widget in self._inputs.items()}
        files = {name: field for name, field in self._fields.items() if isinstance(field, File)}
        uploads = {name: arguments[name][-1] if arguments[name] else None for name in files}
        # Once there is a real file, no invented one may stand in for a missing one.
        own = [upload["name"] for upload in uploads.values() if upload]
        arguments |= uploads if own else {name: field.sample for name, field in files.items()}
        self._frame.value = "<p>Working…</p>"
        try:
            source = f"From {' and '.join(own)}." if own else "From the samples, until you choose a file and press Run."
            self._frame.value = _page([source, *self._function(**arguments)], live_result)
        except InputError as error:
            self._frame.value = live_reason(str(error))
        except Exception as error:
            self._frame.value = live_reason(f"The computation failed: {error!r}")
            raise
        finally:
            self._frame.remove_class("result-stale")


def static_form(function: Callable[..., Output], fields: Mapping[str, File | Text]) -> str:
    """What the function gives for the samples."""
    arguments = {name: field.value if isinstance(field, Text) else field.sample for name, field in fields.items()}
    note = "From the samples. Run this chapter as a notebook to get a form for your own files here."
    return _page([note, *function(**arguments)], static_result)


def _page(output: Output, draw: Callable[[Result], str]) -> str:
    parts = []
    for item in output:
        if isinstance(item, Download):
            data, name = base64.b64encode(item.content.encode(errors="replace")).decode(), escape(item.name)
            link = f'<a download="{name}" href="data:application/octet-stream;base64,{data}">Download {name}</a>'
            parts.append(f'<p class="result-note">{link}</p>')
        else:
            parts.append(draw(item) if isinstance(item, Result) else f'<p class="result-note">{escape(item)}</p>')
    return f'<div class="mathjax_ignore">{"".join(parts)}</div>'
