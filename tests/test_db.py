import pytest

from app.db import Database
from app.errors import PridecastError


@pytest.mark.parametrize("url", ["mysql:///park", "sqlite://", "sqlite:///{file}/pridecast.db"])
def test_a_database_that_cannot_be_used_names_the_setting(url, tmp_path):
    (file := tmp_path / "file").touch()
    with pytest.raises(PridecastError, match="PRIDECAST_DATABASE_URL"):
        Database(url.format(file=file))
