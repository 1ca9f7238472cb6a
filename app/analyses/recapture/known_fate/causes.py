"""Which causes of death are at human hands."""

import re
from collections.abc import Iterable
from typing import Literal

from app.analyses.recapture.known_fate.request import KnownFateOptions
from app.records.causes import is_unspecified, likely, meaning

Origin = Literal["human", "natural", "unknown"]

UNKNOWN = "unknown"


def word_of(cause: str | None) -> str:
    word = " ".join(re.split(r"[\s_-]+", (cause or "").strip().lower()))
    return UNKNOWN if word in ("", "na", "n/a", "?", "undetermined") else word


def origin_of(word: str, options: KnownFateOptions) -> Origin:
    """A phrase with words of both kinds, such as `snare or disease`, is unknown."""
    if word in map(word_of, options.human_causes):
        return "human"
    if word in map(word_of, options.natural_causes):
        return "natural"
    match meaning(word) or likely(word):
        case None | "unknown" | "survived":
            return "unknown"
        case "natural":
            return "natural"
    return "unknown" if is_unspecified(word) else "human"


def not_understood(words: Iterable[str], options: KnownFateOptions) -> list[str]:
    return sorted(w for w in set(words) - {UNKNOWN} if origin_of(w, options) == "unknown")
