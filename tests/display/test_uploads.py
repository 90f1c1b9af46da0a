import base64
import datetime

import pytest

from lib import InputError
from lib.display import Download, File, Text, upload


def echo(first, second, word):
    if word == "bad":
        raise InputError("<b> is no good")
    return [
        f"{word} {getattr(first, 'name', None) or bytes(first['content'])} {second and second.name}",
        Download("a.html", "é"),
    ]


@pytest.fixture
def fields(tmp_path):
    return {
        "first": File("First", tmp_path / "one"),
        "second": File("Second", tmp_path / "two"),
        "word": Text("Word", "<i>"),
    }


def test_a_sample_never_stands_in_beside_a_real_file(fields, monkeypatch):
    monkeypatch.delenv("BOOK_STATIC", raising=False)
    first, _, word, (run, reset), frame = (getattr(row, "children", row) for row in upload(echo, **fields).children)
    assert "&lt;i&gt; one two" in frame.value
    entry = {
        "name": "mine.csv",
        "type": "",
        "size": 1,
        "content": memoryview(b"x"),
        "last_modified": datetime.datetime.now(datetime.UTC),
    }
    first[1].value = (entry,)
    run.click()
    assert "From mine.csv." in frame.value
    assert "b&#x27;x&#x27; None" in frame.value
    word[1].value = "bad"
    run.click()
    assert "&lt;b&gt; is no good" in frame.value
    assert "Download" not in frame.value
    reset.click()
    assert "&lt;i&gt; one two" in frame.value


def test_the_static_page_works_through_the_samples(fields, monkeypatch):
    monkeypatch.setenv("BOOK_STATIC", "1")
    page = upload(echo, **fields).data
    assert "&lt;i&gt; one two" in page
    assert base64.b64encode("é".encode()).decode() in page
