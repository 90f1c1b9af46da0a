import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def site(root):
    """Where a chapter's page is, after a build that is quick if the site is up to date."""
    done = subprocess.run([Path(sys.executable).with_name("cdo-book"), "build"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return lambda chapter: root / "_build/html" / (root / chapter).relative_to(root).with_suffix(".html")
