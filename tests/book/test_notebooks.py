"""The chapters as notebooks: with live widgets under nbval, and in a real JupyterLab."""

import json
import os
import secrets
import subprocess
import sys
import time
from pathlib import Path

import jupytext
import pytest
import yaml
from playwright.sync_api import expect

from lib.papers import h2009

LIVE = {name: value for name, value in os.environ.items() if name != "BOOK_STATIC"}


def test_every_page_is_in_the_contents(root, chapter):
    contents = yaml.safe_load((root / "_toc.yml").read_text())
    listed = [contents["root"], *(entry["file"] for part in contents["parts"] for entry in part["chapters"])]
    assert chapter.relative_to(root).with_suffix("").as_posix() in listed


def test_the_chapter_runs_under_nbval_and_passes_ruff(notebook, tmp_path):
    path = tmp_path / f"{notebook.stem}.ipynb"
    jupytext.write(jupytext.read(notebook), path)
    nbval = ["pytest", "-q", "-p", "no:cacheprovider", "--nbval-lax", "--nbval-current-env", "--nbval-cell-timeout=120"]
    # Imports and variables that only the prose uses, through {eval}, look unused to ruff.
    ruff = ["ruff", "check", "--isolated", "--no-cache", "--select=E,F,W,NPY", "--ignore=F401", "--line-length=120"]
    for command in (nbval, ruff):
        done = subprocess.run([sys.executable, "-m", *command, path], cwd=tmp_path, env=LIVE, capture_output=True)
        assert done.returncode == 0, done.stdout.decode() + done.stderr.decode()


@pytest.fixture
def lab(browser, tmp_path):
    """The address and token of `cdo-book lab`, serving a copy of the chapters on localhost."""
    token, log = secrets.token_hex(), tmp_path / "lab.log"
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"),
        *("--LabApp.extension_manager=readonly", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"),
    ]
    with log.open("w") as output:
        server = subprocess.Popen(
            [Path(sys.executable).with_name("cdo-book"), "lab", tmp_path / "copy", *options],
            env=LIVE | {name: str(tmp_path / name) for name in folders} | {"JUPYTER_TOKEN": token},
            stdout=output,
            stderr=output,
        )
    try:
        for _ in range(600):
            if "is running at" in log.read_text() or server.poll() is not None:
                break
            time.sleep(0.2)
        assert "is running at" in log.read_text(), log.read_text()
        (record,) = (tmp_path / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")
        yield f"http://127.0.0.1:{json.loads(record.read_text())['port']}", token
    finally:
        server.terminate()
        server.wait(60)


def test_a_chapter_opens_in_jupyterlab_and_its_slider_computes(browser, lab):
    address, token = lab
    page = browser.new_page(viewport={"width": 1400, "height": 3000})
    page.set_default_timeout(90_000)
    expect.set_options(timeout=90_000)
    page.route(lambda url: not url.startswith(address), lambda route: route.abort())
    page.goto(f"{address}/lab/tree/chapters/start/how-to-use.md?token={token}")
    expect(page.locator(".jp-StatusBar-Widget")).to_contain_text("| Idle")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator('[data-command="runmenu:run-all"]').click()

    explorer = page.locator(".widget-vbox").first
    summary = explorer.locator(".result-summary")
    expect(summary).to_have_text(h2009.table_3().summary)
    explorer.locator(".noUi-handle").press("ArrowRight")
    expect(summary).to_have_text(h2009.table_3(rho=0.22).summary)  # finer than any stop of the static page
    explorer.get_by_role("button", name="Reset").click()
    expect(summary).to_have_text(h2009.table_3().summary)
    page.close()
