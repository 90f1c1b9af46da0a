"""Update times of every explorer, static and live. Build the book, then run this file with Python."""

import shutil
import time
from pathlib import Path

import jupytext
import numpy as np
from playwright.sync_api import sync_playwright

import lib.display

ROOT = Path(__file__).resolve().parents[2]
SWEEP = """async () => {
  let worst = 0;
  for (const root of document.querySelectorAll(".explorer")) {
    for (const input of root.querySelectorAll("input")) {
      const stops = Number(input.max) + 1, times = Array.from({length: stops}, () => []);
      for (let move = 0; move < 3 * stops; move++) {
        const start = performance.now();
        input.value = move % stops;
        input.dispatchEvent(new Event("input"));
        do await new Promise((next) => setTimeout(next)); while (root.ariaBusy === "true");
        times[move % stops].push(performance.now() - start);
      }
      worst = Math.max(worst, ...times.map((three) => three.sort((a, b) => a - b)[1]));
    }
  }
  return worst;
}"""


def slowest_live_update(chapter):
    """Runs the chapter's cells, and moves each slider of each explorer next to both of its ends."""
    explorers, explore, worst = [], lib.display.explore, 0
    lib.display.explore = lambda *args, **kwargs: explorers.append(explore(*args, **kwargs))
    namespace = {"print": lambda *_, **__: None}
    for cell in jupytext.read(chapter).cells:
        if cell.cell_type == "code":
            exec(cell.source, namespace)
    lib.display.explore = explore
    for control in (control for explorer in explorers for control in explorer.children[:-2]):
        times = []
        for index in 3 * [1, len(control.options) - 2, control.index]:
            start = time.perf_counter()
            control.index = index
            times.append(time.perf_counter() - start)
        worst = max(worst, np.median(np.reshape(times, (3, 3)), axis=0).max())
    return 1000 * worst


def main():
    print(f"{'page':<28}{'kB':>6}{'static ms':>11}{'live ms':>9}")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(offline=True)
        for chapter in sorted((ROOT / "chapters").glob("*/*.md")):
            if "\nexplore(" in chapter.read_text(encoding="utf-8"):
                built = ROOT / "_build/html" / chapter.relative_to(ROOT).with_suffix(".html")
                page.goto(built.as_uri())
                page.wait_for_timeout(3000)
                size, static = built.stat().st_size / 1000, page.evaluate(SWEEP)
                print(f"{chapter.stem:<28}{size:>6.0f}{static:>11.0f}{slowest_live_update(chapter):>9.0f}")


if __name__ == "__main__":
    main()
