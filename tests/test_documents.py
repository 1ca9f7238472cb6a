import json

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from app.db.documents import as_text

VALUES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
DOCUMENTS = st.recursive(VALUES, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner))


@given(DOCUMENTS)
def test_a_document_is_read_back_with_the_same_values_and_types(document):
    text = as_text(document)
    assert text.isascii()
    assert repr(json.loads(text)) == repr(document)


def test_what_the_standard_library_can_write_is_written_alike():
    for document in ({"a": "\ud800"}, {2001: (1, 2.0)}, [np.float64(0.1), float("inf"), 1e22]):
        assert repr(json.loads(as_text(document))) == repr(json.loads(json.dumps(document)))
