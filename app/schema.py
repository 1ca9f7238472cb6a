"""The base of every request and reply, and the value types that they share."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    ValidationError,
    WithJsonSchema,
)

from app.errors import InvalidInput, explained
from app.secrecy import SECRET
from app.severity import ORDER, Severity, severity_of


class Model(BaseModel):
    """Refuses unknown fields, NaN and infinity. A field's docstring is its OpenAPI description."""

    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        serialize_by_alias=True,
    )


class SecretModel(Model):
    """Withheld from viewers as a whole, wherever it stands."""

    is_secret: ClassVar[bool] = True


class Caveat(Model):
    """A warning: what is doubtful, and what would mend it."""

    code: str
    message: str
    severity: Severity = Field(default_factory=lambda fields: severity_of(fields.get("code", "")))
    """A `critical` warning is also in the headline. Results stored by 0.1.0 have none."""

    @classmethod
    def for_each(
        cls, message_by_code: Mapping[str, str], severity: Severity | None = None
    ) -> list[Self]:
        return [
            cls(code=code, message=message, severity=severity or severity_of(code))
            for code, message in message_by_code.items()
        ]


def gravest_first(warnings: Iterable[Caveat]) -> list[Caveat]:
    return sorted(warnings, key=lambda warning: ORDER.index(warning.severity))


GENERATED = ConfigDict(use_attribute_docstrings=False)
"""For a model that is made at run time: Pydantic is very slow to find that it has no source."""

ModelT = TypeVar("ModelT", bound=BaseModel)


def parse(model: type[ModelT], document: Any) -> ModelT:
    """Validate `document`, raising `InvalidInput` with a pointer to each fault."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise InvalidInput.from_pydantic(error.errors(), document, model) from None


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("Send a number, not true or false")
    return value


def at_most(items: int) -> BeforeValidator:
    """Refuses a long list before its items are checked, where another field fixes its length."""

    def check(value: Any) -> Any:
        if isinstance(value, list) and len(value) > items:
            raise ValueError(f"Send at most {items:,} values")
        return value

    return BeforeValidator(check)


def _shape(value: Any) -> str:
    if isinstance(value, dict | BaseModel):
        return "<object>"
    return "<list>" if isinstance(value, list) else "<value>"


def by_shape(expected: str) -> Discriminator:
    """Picks the branch of a union tagged `<value>`, `<list>` or `<object>` by the input's shape.

    The user then gets the one error that applies, not one for each branch.
    """
    return Discriminator(_shape, custom_error_type="shape", custom_error_message=f"Send {expected}")


NUMBER = BeforeValidator(_refuse_boolean)
"""Put last in an `Annotated` number, or Pydantic reads `true` as 1."""

UNSTATED_DEFAULT = Field(json_schema_extra=lambda schema: schema.__delitem__("default"))
"""For a field whose absence means more than its default, such as a warning. A generated client
sends every default that the OpenAPI document states, as if its user had chosen it."""

MAX_ANIMALS = 10_000_000

Probability = Annotated[float, Field(ge=0, le=1), NUMBER]
Count = Annotated[int, Field(ge=0, le=MAX_ANIMALS), NUMBER]
Animals = Annotated[float, Field(ge=0, le=MAX_ANIMALS), NUMBER]
CalendarYear = Annotated[int, Field(ge=1800, le=9999), NUMBER]
Millimetres = Annotated[float, Field(ge=0, le=30_000), NUMBER]
Latitude = Annotated[float, Field(ge=-90, le=90), NUMBER, SECRET]
Longitude = Annotated[float, Field(ge=-180, le=180), NUMBER, SECRET]
Name = Annotated[
    str,
    Field(min_length=1, max_length=200, pattern=explained(r"\S", "Send more than spaces")),
    # With the pattern shown, a map keyed by names is `patternProperties`, which generators lose.
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": 200}),
]
Notes = Annotated[str, Field(max_length=10_000), SECRET]
SLUG_PATTERN = explained(
    r"^[a-z0-9][a-z0-9_-]{0,63}$",
    "Use up to 64 lower-case letters, digits, - and _, starting with a letter or digit",
)
Slug = Annotated[str, Field(pattern=SLUG_PATTERN)]
Interval = Annotated[list[float], Field(min_length=2, max_length=2)]
