from hypothesis import given
from hypothesis import strategies as st

from app.spreadsheet import guard, unguard


@given(st.text("'=+-@ \t\ra1"))
def test_guarded_text_is_no_formula_and_comes_back_whole(text):
    assert not guard(text).startswith(tuple("=+-@\t\r"))
    assert unguard(guard(text)) == text
