"""Marks drawn by matplotlib, for chapters that run under a kernel."""

import base64
import io
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lib.display.marks import PALETTE, Mark
from lib.display.scales import Scales

_HEIGHT = 270  # CSS pixels, like the margins below


def figure(marks: Sequence[Mark], scales: Scales, width: int) -> Figure:
    """One panel. It bypasses pyplot, so it leaves no open figure and no style behind for the reader's own plots."""
    canvas = Figure(figsize=(width / 100, _HEIGHT / 100))
    left = 36 + 7 * max(map(len, scales[1].texts), default=0)
    axes = canvas.add_axes((left / width, 44 / _HEIGHT, 1 - (left + 20) / width, 1 - 54 / _HEIGHT))
    axes.set(xscale="log" if scales[0].log else "linear", yscale="log" if scales[1].log else "linear")
    for mark in marks:
        _draw(axes, mark)
    for axis, scale in zip((axes.xaxis, axes.yaxis), scales, strict=True):
        axis.set_ticks(scale.ticks, scale.texts, fontsize=8.5, parse_math=False)
        axis.set_ticks([], minor=True)
        axis.set_label_text(scale.label, fontsize=8.5, parse_math=False)
        if not scale.categories:
            axis.grid(alpha=0.25)
    axes.set(xlim=(scales[0].low, scales[0].high), ylim=(scales[1].low, scales[1].high), axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    return canvas


def image(marks: Sequence[Mark], scales: Scales, width: int) -> str:
    """The panel as an HTML image. Its container carries the alternative text."""
    buffer = io.BytesIO()
    figure(marks, scales, width).savefig(buffer, format="png", dpi=160, pil_kwargs={"compress_level": 3})
    return f'<img alt="" width="{width}" src="data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}">'


def _draw(axes: Axes, mark: Mark) -> None:
    data = mark.columns
    style: dict[str, Any] = {"color": PALETTE[mark.colour], "alpha": mark.opacity}
    match mark.shape:
        case "line" | "step":
            joins = "steps-post" if mark.shape == "step" else "default"
            axes.plot(data["x"], data["y"], drawstyle=joins, linestyle=mark.stroke, linewidth=1.7, **style)
        case "points":
            axes.plot(data["x"], data["y"], "o", markersize=4, **style)
        case "band":
            axes.fill_between(data["x"], data["y2"], data["y"], linewidth=0, **style)
        case "bar":
            axes.bar(data["x"], data["y"] - data["y2"], data["x2"] - data["x"], data["y2"], align="edge", **style)
        case "segment":
            axes.plot([data["x"], data["x2"]], [data["y"], data["y2"]], linestyle=mark.stroke, linewidth=1.2, **style)
