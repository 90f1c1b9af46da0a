"""Update times of every explorer, static and live. Build the book, then run this file with Python."""

import shutil
import time
from pathlib import Path

import jupytext
import numpy as np
from playwright.sync_api import sync_playwright

import lib.display

ROOT = Path(__file__).resolve().parents[2]
# The slowest median of three visits to a position, and the slowest first visit to an option of a list.
SWEEP = """async () => {
  let worst = 0, first = 0;
  for (const root of document.querySelectorAll(".explorer")) {
    root.scrollIntoView({behavior: "instant"});
    for (const input of root.querySelectorAll("input, select")) {
      const stops = input.options?.length ?? Number(input.max) + 1, times = Array.from({length: stops}, () => []);
      const from = Number(input.value);
      for (let move = 1; move <= 3 * stops; move++) {
        await new Promise((next) => requestAnimationFrame(() => setTimeout(next)));
        const start = performance.now();
        input.value = (from + move) % stops;
        input.dispatchEvent(new Event("input"));
        do await new Promise((next) => setTimeout(next)); while (root.ariaBusy === "true");
        times[move % stops].push(performance.now() - start);
      }
      if (input.options) first = Math.max(first, ...times.map((three) => three[0]));
      worst = Math.max(worst, ...times.map((three) => three.sort((a, b) => a - b)[1]));
    }
  }
  return [worst, first];
}"""


def live_explorers(chapter):
    explorers, explore = [], lib.display.explore
    lib.display.explore = lambda *args, **kwargs: explorers.append(explore(*args, **kwargs))
    namespace = {"print": lambda *_, **__: None}
    for cell in jupytext.read(chapter).cells:
        if cell.cell_type == "code":
            exec(cell.source, namespace)
    lib.display.explore = explore
    return explorers


def slowest_live_update(chapter):
    """Moves each control next to both of its ends, in the explorers that do not wait for a button."""
    medians = []
    for explorer in live_explorers(chapter):
        for control in [] if explorer._on_demand else explorer.children[:-2]:
            times = []
            for index in 3 * [1, len(control.options) - 2, control.index]:
                start = time.perf_counter()
                control.index = index
                times.append(time.perf_counter() - start)
            medians.extend(np.median(np.reshape(times, (3, 3)), axis=0))
    return f"{1000 * max(medians):.0f}" if medians else "button"


def main():
    print(f"{'page':<28}{'kB':>6}{'static ms':>11}{'new option ms':>15}{'live ms':>9}")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(offline=True)
        for chapter in sorted((ROOT / "chapters").glob("*/*.md")):
            if "\nexplore(" in chapter.read_text(encoding="utf-8"):
                built = ROOT / "_build/html" / chapter.relative_to(ROOT).with_suffix(".html")
                page.goto(built.as_uri())
                page.wait_for_timeout(3000)
                size, (static, first) = built.stat().st_size / 1000, page.evaluate(SWEEP)
                live = slowest_live_update(chapter)
                print(f"{chapter.stem:<28}{size:>6.0f}{static:>11.0f}{first:>15.0f}{live:>9}", flush=True)


if __name__ == "__main__":
    main()
