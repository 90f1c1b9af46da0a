import pytest

from lib.book.copying import copy_files, files_under


@pytest.fixture
def source(tmp_path):
    for name in ["chapters/one.md", "chapters/two.md", "chapters/.ipynb_checkpoints/one.md", "other.txt"]:
        (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "source" / name).write_text("first edition")
    return tmp_path / "source"


def test_hidden_files_stay_behind(source):
    assert list(files_under(source, "chapters")) == ["chapters/one.md", "chapters/two.md"]


def test_a_new_edition_updates_only_what_the_reader_left_alone(source, tmp_path):
    copy = tmp_path / "copy"
    assert copy_files(files_under(source), copy) == []
    (copy / "chapters/one.md").write_text("my edits")
    for name in ["one", "two"]:
        (source / f"chapters/{name}.md").write_text("second edition")
    for _ in range(2):
        assert copy_files(files_under(source), copy) == ["chapters/one.md"]
        assert (copy / "chapters/one.md").read_text() == "my edits"
        assert (copy / "chapters/two.md").read_text() == "second edition"


@pytest.mark.parametrize("record", [None, "", "[]", '{"format": 99, "files": {}}'])
def test_without_a_usable_record_every_difference_is_the_readers(source, tmp_path, record):
    (tmp_path / "copy").mkdir()
    (tmp_path / "copy/other.txt").write_text("mine")
    if record is not None:
        (tmp_path / "copy/.cdo-book.json").write_text(record)
    assert copy_files(files_under(source), tmp_path / "copy") == ["other.txt"]
    assert (tmp_path / "copy/other.txt").read_text() == "mine"


def test_a_record_in_format_1_is_understood(source, tmp_path):
    (tmp_path / "copy").mkdir()
    (tmp_path / "copy/other.txt").write_text("abc")
    sha256_of_abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    (tmp_path / "copy/.cdo-book.json").write_text(f'{{"format": 1, "files": {{"other.txt": "{sha256_of_abc}"}}}}')
    assert copy_files(files_under(source), tmp_path / "copy") == []
    assert (tmp_path / "copy/other.txt").read_text() == "first edition"
