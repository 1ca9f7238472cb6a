"""Dates that are as precise as they were known: 2000, 2000-12 or 2000-12-14."""

import calendar
import re
from datetime import date
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field

from app import clock
from app.errors import InvalidInput, pointer_to

_PATTERN = r"^[0-9]{4}(-[0-9]{2}(-[0-9]{2})?)?$"
EARLIEST_YEAR = 1800


def first_day(text: str) -> date:
    year, month, day, *_ = (*map(int, text.split("-")), 1, 1)
    return date(year, month, day)


def last_day(text: str) -> date:
    first = first_day(text)
    if len(text) == len("2000"):
        return first.replace(month=12, day=31)
    if len(text) == len("2000-12"):
        return first.replace(day=calendar.monthrange(first.year, first.month)[1])
    return first


def year_of(text: str) -> int:
    return int(text[:4])


def today_in(timezone: str) -> date:
    return clock.now().astimezone(ZoneInfo(timezone)).date()


def refuse_future(text: str, timezone: str, field: str = "date") -> None:
    today = today_in(timezone)
    if first_day(text) > today:
        raise InvalidInput.at(
            pointer_to(field),
            f"{field}: {text} is in the future (today is {today} in {timezone}, the population's "
            "time zone). Correct it.",
        )


def _checked(value: Any) -> str:
    text = str(value) if isinstance(value, int) else value
    if not isinstance(text, str) or not re.fullmatch(_PATTERN, text):
        raise ValueError("Write the date as 2000, 2000-12 or 2000-12-14")
    try:
        first = first_day(text)
    except ValueError:
        raise ValueError("There is no such day. The order is year, month, day") from None
    if first.year < EARLIEST_YEAR:
        raise ValueError(f"Send a date from {EARLIEST_YEAR} on")
    return text


PartialDate = Annotated[
    str, Field(pattern=_PATTERN, examples=["2000-12"]), BeforeValidator(_checked)
]
