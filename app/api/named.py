"""What scenarios and sources share: each is PUT under a name that its user chooses."""

from typing import Annotated, Any

from fastapi import Path

from app.errors import explained
from app.schema import Model

_PATTERN = explained(
    r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$",
    "Use up to 64 letters, digits, dots, - and _, starting with a letter or digit",
)
ChosenName = Annotated[str, Path(pattern=_PATTERN)]


def as_sent(value: Any, sent: type[Model], stored: type[Model]) -> Any:
    """A body that was fetched, without the fields that the service added. Any other as it is."""
    if not isinstance(value, dict) or "updated_at" not in value:
        return value
    added = stored.model_fields.keys() - sent.model_fields.keys()
    return {field: item for field, item in value.items() if field not in added}
