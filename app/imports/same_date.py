"""A census for a date that already has one. It must never silently double the population."""

from collections import defaultdict

from app.db import Document
from app.imports.matching import Matcher
from app.imports.report import Draft, some
from app.records.censuses import animals_in


def _groups(census: Document) -> set[str | None]:
    return {group for group, _ in _covered(census)}


def _covered(census: Document) -> set[tuple[str | None, str]]:
    return {(c["group"] and c["group"].casefold(), c["sex"]) for c in census["counts"]}


def _overlap(one: Document, other: Document) -> bool:
    ours, theirs = _groups(one), _groups(other)
    return not ours or not theirs or None in ours | theirs or bool(ours & theirs)


class SameDate:
    """Decides whether a census corrects a stored one, or stands beside it."""

    def __init__(self, stored: dict[str, Document]) -> None:
        self._ids: defaultdict[str, list[str]] = defaultdict(list)
        for id, census in stored.items():
            self._ids[census["date"]].append(id)
        self._replaced: list[str] = []

    def __call__(self, matcher: Matcher, draft: Draft) -> bool:
        census, findings, date = draft.data, matcher.findings, draft.data["date"]
        others = [id for id in self._ids[date] if id in matcher.free]
        overlapping = [id for id in others if _overlap(census, matcher.stored[id])]
        if census["external_id"]:
            # Two external ids are two censuses, on the user's own word.
            overlapping = [id for id in overlapping if not matcher.stored[id]["external_id"]]
        if not overlapping:
            if others and not matcher.job.options.replace_period:
                findings.warn(
                    "several_censuses",
                    f"{date} already has a census, and this one was stored beside it. A forecast "
                    "adds them up if they cover different groups. If this one is a correction, "
                    "delete the other.",
                )
            return False
        whole = matcher.job.options.replace_period
        if whole or matcher.batch.is_export:
            # Each of a date's censuses comes back in the order in which it was stored.
            same = [id for id in overlapping if _groups(matcher.stored[id]) == _groups(census)]
            overlapping = same[:1] or (overlapping[:1] if whole else overlapping)
        old = matcher.stored[overlapping[0]]
        kept = len(_covered(old) & _covered(census))
        if len(overlapping) > 1:
            matcher.fault(
                draft,
                f"{len(overlapping)} stored censuses of {date} cover these groups. Delete those "
                "that this file replaces, or give the external_id of the one that it corrects.",
            )
        elif 0 < len(_covered(old)) >= 2 * kept and not (matcher.job.options.replace or whole):
            matcher.fault(
                draft,
                f"the stored census of {date} has {animals_in(old):,} animals, and this file "
                "leaves out half or more of its groups and sexes. Send the whole census in one "
                "file, or send replace=true if this is the whole of it.",
            )
        else:
            matcher.correct(overlapping[0], draft)
            self._replaced.append(
                f"{date} ({animals_in(old):,} animals, now {animals_in(census):,})"
            )
            findings.warnings["census_replaced"] = (
                f"The file replaces the stored census of {some(self._replaced)}. "
                "The earlier version is in its history."
            )
        return True
