"""The time and peak memory of each chapter's cells, live and as the build runs them. Run this file with Python."""

import os
import subprocess
import sys
import time
from pathlib import Path

import jupytext

ROOT = Path(__file__).resolve().parents[2]


def measure(code, static):
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.DEVNULL, env=os.environ | {"BOOK_STATIC": static}
    )
    _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0
    return f"{time.perf_counter() - start:>9.0f}{usage.ru_maxrss / 1000:>7.0f}"


if __name__ == "__main__":
    print(f"{'page':<26}{'live s':>9}{'MB':>7}{'static s':>9}{'MB':>7}")
    for chapter in sorted(ROOT.glob("chapters/*/*.md")):
        if cells := [cell.source for cell in jupytext.read(chapter).cells if cell.cell_type == "code"]:
            code = "\n".join(cells)
            print(f"{chapter.stem:<26}{measure(code, '0')}{measure(code, '1')}", flush=True)
