"""The addresses here are only parsed; nothing is contacted."""

import subprocess

import pytest

from lib import InputError
from lib.book.repository import find_repository


@pytest.fixture
def clone(tmp_path, monkeypatch):
    monkeypatch.delenv("CDO_BOOK_REPOSITORY", raising=False)
    monkeypatch.delenv("CDO_BOOK_BRANCH", raising=False)

    def with_remotes(**remotes):
        subprocess.run(["git", "init", "-q", "-b", "trunk"], cwd=tmp_path, check=True)
        for name, address in remotes.items():
            subprocess.run(["git", "remote", "add", name, address], cwd=tmp_path, check=True)
        return tmp_path

    return with_remotes


@pytest.mark.parametrize(
    "address",
    [
        "https://github.com/OWNER/NAME",
        "https://github.com/OWNER/NAME.git/",
        "git@github.com:OWNER/NAME.git",
        "ssh://git@github.com:22/OWNER/NAME.git",
        "https://user:secret@github.com/OWNER/NAME.git",
    ],
)
def test_a_hosted_remote_gives_its_public_address(clone, address):
    assert find_repository(clone(origin=address), "", "") == ("https://github.com/OWNER/NAME", "trunk")


@pytest.mark.parametrize("address", ["/srv/book.git", "../book", "file:///github.com/a/b", "https://git.example/a/b"])
def test_any_other_remote_gives_nothing(clone, address):
    assert find_repository(clone(origin=address), "", "") is None


def test_the_environment_beats_the_config_and_the_config_beats_origin(clone, monkeypatch):
    folder = clone(fork="git@github.com:OWNER/FORK", origin="git@gitlab.com:OWNER/ORIGIN")
    assert find_repository(folder, "", "").url == "https://gitlab.com/OWNER/ORIGIN"
    assert find_repository(folder, "https://github.com/OWNER/CONFIG", "v1") == ("https://github.com/OWNER/CONFIG", "v1")
    monkeypatch.setenv("CDO_BOOK_REPOSITORY", "https://github.com/OWNER/ENV")
    assert find_repository(folder, "https://github.com/OWNER/CONFIG", "").url == "https://github.com/OWNER/ENV"


def test_an_enclosing_repository_is_not_ours(clone):
    inner = clone(origin="git@github.com:OWNER/NAME") / "site-packages"
    inner.mkdir()
    assert find_repository(inner, "", "") is None


def test_a_bad_setting_is_refused_without_repeating_its_password(clone):
    with pytest.raises(InputError, match=r"CDO_BOOK_REPOSITORY.*'https://git.example/a/b'"):
        find_repository(clone(), "https://user:secret@git.example/a/b", "")
