"""The time of `cdo-book report` for 500 unlike names, start-up included. Run this file with Python."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas

import lib


def main():
    rng = np.random.default_rng(0)
    pool = {"name": np.arange(500), "exposure": rng.lognormal(15, 0.7, 500), "pd": rng.uniform(0.002, 0.06, 500)}
    pool |= {"lgd": rng.uniform(0.3, 0.7, 500), "sector": rng.integers(0, 20, 500)}
    with tempfile.TemporaryDirectory() as folder:
        pandas.DataFrame(pool).to_csv(Path(folder, "pool.csv"), index=False)
        command = [Path(sys.executable).with_name("cdo-book"), "report", "pool.csv", "--tranches", "3%,7%,15%"]
        for name, extra in {"alone": [], "with a history": ["--history", lib.sample_file("history.csv")]}.items():
            times = []
            for _ in range(3):
                start = time.perf_counter()
                subprocess.run(
                    [*command, *extra, "--out", "out.html", "--force"], cwd=folder, check=True, capture_output=True
                )
                times.append(time.perf_counter() - start)
            print(f"500 names in 20 sectors, {name}: {np.median(times):.1f} s")


if __name__ == "__main__":
    main()
