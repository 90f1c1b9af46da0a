"""Charts, tables and explorers. Draws a `lib.results.Result`, and knows no finance."""

from lib.display.controls import Choice, Slider
from lib.display.entry import explore, show

__all__ = ["Choice", "Slider", "explore", "show"]
