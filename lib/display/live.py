"""Results and explorers under a kernel: ipywidgets, computed as the reader moves them."""

from collections.abc import Sequence
from functools import cache
from html import escape
from itertools import product
from typing import Any

import ipywidgets as widgets

from lib.display import plots
from lib.display.controls import Slider
from lib.display.definition import Definition, State
from lib.display.frames import ASSETS, frame_html, legend_html, panel_width
from lib.display.marks import faint, marks_for
from lib.display.scales import Scales, scales_for
from lib.results import Result


def live_result(result: Result) -> str:
    """A result without controls."""
    return _styled(_frame(result, scales_for([result]), None))


def live_reason(text: str) -> str:
    """Why there is no result."""
    return _styled(_reason(text))


class LiveExplorer(widgets.VBox):
    """Controls above a frame that is redrawn when they change."""

    def __init__(self, definition: Definition, *, on_demand: bool) -> None:
        self._definition, self._on_demand = definition, on_demand
        self._seen: dict[State, dict[State, Result | str]] = {}  # by reference state: what its axes must cover
        self._resetting = False
        self._controls = [self._control(name) for name in definition.controls]
        self._frame = widgets.HTML()
        self._progress = widgets.FloatProgress(min=0, max=1, layout={"visibility": "hidden"})
        self._reports = on_demand and "progress" in definition.signature.parameters
        if not self._reports:
            self._progress.add_class("result-waiting")  # moving stripes, since the fraction done is unknown
        reset, compute = widgets.Button(description="Reset"), widgets.Button(description="Compute")
        reset.on_click(self._reset)
        compute.on_click(self._update)
        buttons = widgets.HBox([compute, reset, self._progress] if on_demand else [reset])
        super().__init__([*self._controls, buttons, self._frame])
        self._update()

    def _control(self, name: str) -> Any:
        control, positions = self._definition.controls[name], self._definition.positions[name]
        slider = isinstance(control, Slider)
        widget = (widgets.SelectionSlider if slider else widgets.Dropdown)(
            options=[(text, i) for i, text in enumerate(positions.texts)],
            value=positions.start,
            description=control.label + (f" (starts at {positions.texts[positions.start]})" if slider else ""),
            style={"description_width": "48%"},
            layout={"width": "98%", "max_width": "720px"},
        )
        widget.observe(self._changed, names="value")
        return widget

    def _changed(self, _: object) -> None:
        if self._on_demand:
            self._frame.add_class("result-stale")
        elif not self._resetting:
            self._update()

    def _reset(self, _: object) -> None:
        self._resetting = True
        for control, start in zip(self._controls, self._definition.start, strict=True):
            control.value = start
        self._resetting = False
        self._update()

    def _update(self, _: object = None) -> None:
        self._progress.value, self._progress.layout.visibility = 0, "visible"
        try:
            self._frame.value = _styled(self._draw(tuple(control.value for control in self._controls)))
        except Exception as error:
            # A widget's callback sends errors to a log that few readers open; the old frame must not pass for new.
            self._frame.value = live_reason(f"The computation failed: {error!r}")
            raise
        finally:
            self._progress.layout.visibility = "hidden"
            self._frame.remove_class("result-stale")

    def _draw(self, state: State) -> str:
        reference = self._definition.reference(state)
        if reference not in self._seen:
            self._seen[reference] = self._survey(reference)
        seen = self._seen[reference]
        result = seen[state] if state in seen else self._compute(state)
        if isinstance(result, str):
            return _reason(result)
        known = [other for other in seen.values() if isinstance(other, Result)]
        scales = scales_for([*known, result])
        if not known or scales != scales_for(known):  # axes that had to grow do not shrink again
            seen[state] = result
        start = seen[reference]
        return _frame(result, scales, start if isinstance(start, Result) and state != reference else None)

    def _survey(self, reference: State) -> dict[State, Result | str]:
        """The reference result and, if an axis has no limits of its own, the results at the sliders' ends."""
        start = self._compute(reference)
        if self._on_demand or (isinstance(start, Result) and all(c.x.limits and c.y.limits for c in start.charts)):
            return {reference: start}
        ends = [
            (0, len(positions.values) - 1) if isinstance(self._definition.controls[name], Slider) else (i,)
            for (name, positions), i in zip(self._definition.positions.items(), reference, strict=True)
        ]
        return {reference: start} | {corner: self._compute(corner) for corner in product(*ends)}

    def _compute(self, state: State) -> Result | str:
        if self._reports:
            return self._definition.compute(state, progress=lambda done: setattr(self._progress, "value", done))
        return self._definition.compute(state)


def _frame(result: Result, scales: Sequence[Scales], start: Result | None) -> str:
    panels = [marks_for(chart, pair) for chart, pair in zip(result.charts, scales, strict=True)]
    pictures = []
    for i, marks in enumerate(panels):
        before = [faint(mark) for mark in marks_for(start.charts[i], scales[i])] if start else []
        pictures.append(plots.image([*marks, *before], scales[i], panel_width(result)))
    return frame_html(result, pictures, legend_html(panels, with_start=start is not None), start)


def _reason(text: str) -> str:
    return f'<p class="result-summary result-reason" role="alert">{escape(text)}</p>'


def _styled(frame: str) -> str:
    # JupyterLab would otherwise typeset the text between two dollar signs.
    return f'<div class="result result-kernel mathjax_ignore"><style>{_style_sheet()}</style>{frame}</div>'


@cache
def _style_sheet() -> str:
    return (ASSETS / "results.css").read_text(encoding="utf-8")
