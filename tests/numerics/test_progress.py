"""Progress goes to a function, to a bar, or nowhere, and the items are untouched."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lib import InputError
from lib.numerics.progress import counted


@given(st.lists(st.integers(), max_size=20))
def test_a_function_hears_the_share_already_done(items):
    heard, done = [], []
    for item in counted(items, heard.append, "Work"):
        assert heard[-1] == len(done) / len(items)
        done.append(item)
    assert (done, heard[-1], len(heard)) == (items, 1, len(items) + 1)


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), (None, False)])
def test_a_log_gets_a_bar_only_on_request(progress, shown, capsys):
    assert list(counted("abc", progress, "Work")) == ["a", "b", "c"]
    out, err = capsys.readouterr()
    assert (out, "Work" in err and "/3" in err, bool(err)) == ("", shown, shown)


@pytest.mark.parametrize("progress", ["yes", 2, [True]])
def test_anything_else_is_refused(progress):
    with pytest.raises(InputError, match="progress must be"):
        list(counted("abc", progress, "Work"))
