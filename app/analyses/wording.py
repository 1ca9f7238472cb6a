"""Numbers and fields as headlines and warnings say them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from app.schema import Caveat


def percent(share: float) -> str:
    """A chance in whole percent, never rounded to a certainty that a simulation cannot give."""
    if share < 0.005:
        return "less than 1%"
    return "more than 99%" if share >= 0.995 else f"{share:.0%}"


def risk(survival_probability: float) -> str:
    """Prose and figures always give the risk, though results store its complement."""
    return percent(1 - survival_probability)


def risk_aim(least_survival_probability: float, fall: str) -> str:
    most = number(100 * (1 - least_survival_probability))
    return f"To keep the risk of {fall} at {most}% or less"


def number(value: float) -> str:
    """At most two decimals, and none for a whole number."""
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def counted(value: float, noun: str, plural: str | None = None) -> str:
    text = number(value)
    return f"{text} {noun if text == '1' else plural or noun + 's'}"


def listed(items: Iterable[object], most: int = 12) -> str:
    """`a, b and c`, cut short after `most` items."""
    names = [str(item) for item in items]
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def field_in_words(path: str) -> str:
    """`removals.per_year.adult` as "adult females killed a year"."""
    match path.replace("_", " ").split("."):
        case ["sites", _, _, *_]:
            _, site, within = path.split(".", 2)
            return f"{field_in_words(within)} at {site}"
        case ["survival", stage]:
            return f"{stage} survival"
        case ["survival", stage, "poor" | "average" | "good" as condition]:
            return f"{stage} survival in {condition} years"
        case ["removals", "per year", stage]:
            return f"{stage} females killed a year"
        case ["removals", "rate", stage]:
            return f"the share of {stage} females killed a year"
        case ["supplements", "per year", stage]:
            return f"{stage} females brought in a year"
        case ["initial", stage]:
            return f"{stage} females at the start"
        case ["crowding", "from" | "to" as end]:
            return f"the number at which crowding {'starts' if end == 'from' else 'is full'}"
        case ["female share"]:
            return "the share of cubs born female"
        case words:
            return " ".join(words)


def _leads(warnings: Iterable[Caveat]) -> list[str]:
    critical = (each.message for each in warnings if each.severity == "critical")
    return list(dict.fromkeys(re.split(r"(?<=\.) (?=[A-Z])", message)[0] for message in critical))


def led_by_critical(headline: str, warnings: Iterable[Caveat]) -> str:
    """The first sentence of each critical warning, and then the headline."""
    return " ".join([*(lead for lead in _leads(warnings) if lead not in headline), headline])


def doubts(warnings: Iterable[Mapping[str, Any]]) -> list[str]:
    """What must stand beside any number of a stored result that is shown without its headline.

    A scenario's alert is a critical warning too, but casts no doubt on the numbers.
    """
    kept = (each for each in warnings if each["code"] != "risk_above_alert_level")
    return _leads(map(Caveat.model_validate, kept))
