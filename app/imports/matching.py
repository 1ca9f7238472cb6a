"""Which of a file's records are new, which correct a stored one, and which are stored already.

A row of our export names its record. One with an external id or a natural key is the stored one
with that key. Any other is matched by its content, one stored record to one row: so a file sent
twice changes nothing, while two identical rows are two animals. `corrections` finds the rows that
have changed since.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from app.db import Document
from app.errors import InvalidInput
from app.imports.columns import Job
from app.imports.corrections import Comparison, corrections, is_sent_again
from app.imports.report import Batch, Draft, ImportCounts, some
from app.records.base import as_posted
from app.records.censuses import ESTIMATE_FIELDS, animals_in
from app.records.dates import first_day, last_day
from app.records.kinds import KINDS
from app.schema import parse

_NUMBERS = (int, float)
_ASIDE = {"notes", "latitude", "longitude", *ESTIMATE_FIELDS}
"""Fields that do not tell two records apart when the file has no column for them."""
WITH_A_PERIOD = ("censuses", "persecutions", "rainfall", "sightings")
"""The kinds for which a file can be the whole list between two dates."""
_CORRECTED_WITHOUT_IDS = ("censuses", "persecutions")


@dataclass
class Plan:
    created: list[Document] = field(default_factory=list)
    corrected: dict[str, Document] = field(default_factory=dict)
    """By the stored record's id."""
    deleted: list[str] = field(default_factory=list)
    unchanged: int = 0

    @property
    def counts(self) -> ImportCounts:
        updated = len(self.corrected) + len(self.deleted)
        return ImportCounts(created=len(self.created), updated=updated, unchanged=self.unchanged)


def _plain(name: str, value: Any) -> Hashable:
    """A value without the differences that a trip through a spreadsheet makes."""
    if value is None or isinstance(value, _NUMBERS):
        return value
    if isinstance(value, str):
        if name in ("group", "deployment"):
            return " ".join(value.casefold().split())
        return None if (name, value) == ("age_class", "unknown") else value.strip() or None
    if name == "points":
        return tuple((point["latitude"], point["longitude"]) for point in value)
    if name == "counts":
        names = ("group", "sex", "age_class", "age_years", "count")
        counts = ([_plain(n, count[n]) for n in names] for count in value if count["count"])
        return tuple(sorted(map(repr, counts)))
    return frozenset((k.strip(), tuple(v) if isinstance(v, list) else v) for k, v in value.items())


class Matcher:
    """Plans one batch against the stored records, which are by id."""

    def __init__(self, batch: Batch, stored: dict[str, Document], job: Job) -> None:
        self.batch, self.stored, self.job, self.findings = batch, stored, job, job.findings
        self.model = KINDS[batch.kind].posted
        self.plan = Plan()
        self.free = dict(stored)
        """The stored records that no row has matched."""
        self.added: list[Draft] = []
        self.changed: dict[str, Draft] = {}
        """The row that corrects each stored record."""
        self.absent: list[str] = []
        """The stored records of the file's period that are not in it."""
        self._matched: dict[int, str] = {}
        """By the identity of a row's draft, its stored record."""
        left_out = (_ASIDE - batch.fields) | {"external_id"}
        self._compared = [name for name in self.model.model_fields if name not in left_out]

    def content(self, data: Document) -> Hashable:
        return tuple([_plain(name, data.get(name)) for name in self._compared])

    def facts(self, data: Document) -> dict[str, Hashable]:
        """The content that the file speaks of."""
        spoken = (name for name in self._compared if name in self.batch.fields)
        return {name: _plain(name, data.get(name)) for name in spoken}

    def fault(self, draft: Draft, detail: str, column: str | None = None) -> None:
        self.findings.sheet = draft.sheet
        self.findings.fault(draft.row, column, detail)
        self.findings.sheet = None

    @cached_property
    def period(self) -> tuple[str, str] | None:
        if self.batch.kind not in WITH_A_PERIOD:
            return None
        dates = {self.model.date_of(draft.data) or "" for draft in self.batch.drafts}
        dates |= self.batch.other_dates
        return (min(dates, key=first_day), max(dates, key=last_day)) if dates else None

    def _in_period(self) -> list[str]:
        """The stored records that no row has matched, and that lie wholly within its dates."""
        if not (self.free and self.period):
            return []
        start, end = first_day(self.period[0]), last_day(self.period[1])
        dates = {id: self.model.date_of(data) or "" for id, data in self.free.items()}
        within = {d for d in set(dates.values()) if start <= first_day(d) and last_day(d) <= end}
        within -= self.batch.left_open
        return [id for id, date in dates.items() if date in within]

    def keys(self, data: Document) -> list[tuple[str, str]]:
        keys = {"external_id": data["external_id"], "name": self.model.natural_key(data)}
        return [(sort, key.strip()) for sort, key in keys.items() if key]

    def match(self, settle: Callable[["Matcher", Draft], bool] | None = None) -> Plan:
        """`settle` may deal with a record that is about to be created, and then returns True."""
        by_key = {key: id for id, data in self.stored.items() for key in self.keys(data)}
        if self.model.shared_field:
            sent = [draft.data for draft in self.batch.drafts]
            for place, counterpart in self.model.counterparts(sent, self.stored).items():
                by_key[self.keys(sent[place])[-1]] = counterpart
        new, keyless = [], []
        seen: dict[tuple[str, str], Draft] = {}
        named = self._by_record_id(by_key)
        for draft in self.batch.drafts:
            if id(draft) in named:
                continue
            if not (keys := self.keys(draft.data)):
                keyless.append(draft)
            elif twin := next((key for key in keys if key in seen), None):
                self._repeated(draft, seen[twin], twin[1])
            else:
                seen.update(dict.fromkeys(keys, draft))
                if ids := {by_key[key] for key in keys if key in by_key}:
                    self._keyed(draft, ids)
                else:
                    new.append(draft)
        self._skipped(by_key)
        waiting = {id(draft) for draft in self._by_content(keyless) + self._given_ids(new)}
        if not named:  # Beside rows that name their records, one that does not is new.
            self._correct_without_ids(waiting)
        for draft in self.batch.drafts if waiting else ():
            if id(draft) in waiting and not (settle and settle(self, draft)):
                self.plan.created.append(draft.data)
                self.added.append(draft)
        self._settle_absent(warn=bool(keyless or named) and not settle)
        return self.plan

    def _by_record_id(self, by_key: dict[tuple[str, str], str]) -> set[int]:
        """The identities of the drafts that name a stored record. A copied row is a new record."""
        rows: defaultdict[str, list[Draft]] = defaultdict(list)
        for draft in self.batch.drafts if self.batch.record_ids else ():
            key, own_id = self.batch.record_ids.get(draft.row, ""), draft.data["external_id"]
            if key in self.stored and by_key.get(("external_id", own_id), key) == key:
                rows[key].append(draft)
        for key, drafts in rows.items():
            old = self.facts(self.stored[key]).items()
            self.correct(key, max(drafts, key=lambda row: len(old & self.facts(row.data).items())))
        return set(self._matched)

    def _given_ids(self, drafts: list[Draft]) -> list[Draft]:
        """A stored death may come again with an id that it lacked. Returns the other drafts."""
        if self.batch.kind != "persecutions" or not drafts:
            return drafts
        alike: defaultdict[Hashable, list[str]] = defaultdict(list)
        for id, data in self.free.items():
            if not data["external_id"] and (self.batch.is_export or len(data["date"]) > 7):
                alike[self.content(data)].append(id)
        others = []
        for draft in drafts:
            if alike and (ids := alike.get(self.content(draft.data))):
                self.correct(ids.pop(0), draft)
            else:
                others.append(draft)
        return others

    def _correct_without_ids(self, waiting: set[int]) -> None:
        """Takes from `waiting` the rows that correct a stored record which has no id."""
        if (
            not (waiting and self.free and self.period)
            or self.batch.kind not in _CORRECTED_WITHOUT_IDS
        ):
            return
        rows = self.batch.drafts
        missing = [key for key, data in self.free.items() if not data["external_id"]]
        comparison = Comparison(
            rows=rows,
            matched={
                n: self._matched[id(row)] for n, row in enumerate(rows) if id(row) in self._matched
            },
            stored=self.stored,
            missing=missing,
            facts=self.facts,
            is_export=self.batch.is_export,
            period=self.period,
        )
        places = [
            n for n, row in enumerate(rows) if id(row) in waiting and not row.data["external_id"]
        ]
        pairs = corrections(comparison, places, set(self._in_period()) & set(missing))
        for place, key in sorted(pairs.items()):
            waiting.remove(id(rows[place]))
            self.correct(key, rows[place])
        if numbers := [str(rows[n].row) for n, key in sorted(pairs.items()) if key in self.changed]:
            self.findings.warn(
                "corrected_without_ids",
                f"These rows were taken as corrections of stored records that are no longer in the "
                f"file: {some(numbers)}. changes shows each, and the earlier versions are in their "
                "histories. To add a row that only resembles a record, give it an external_id.",
            )

    def _settle_absent(self, *, warn: bool) -> None:
        self.absent = self._in_period()
        dates = sorted(self.model.date_of(self.free[id]) or "" for id in self.absent)
        again = is_sent_again(len(self._matched), len(self.absent))
        if self.absent and self.job.options.replace_period:
            self.plan.deleted += self.absent
            self.free = {id: self.free[id] for id in self.free.keys() - set(self.absent)}
            self.findings.warnings.pop("skipped_but_stored", None)
            self.findings.warn(
                "period_replaced",
                f"Deleted, and counted as updated, since they are in the file's period but not in "
                f"the file: the records of {some(dates)}. Their history is kept.",
            )
        elif self.absent and ((warn and self.added) or (again and (warn or self.batch.is_export))):
            self.findings.warn(
                "stored_records_not_in_file",
                f"Stored records of the same period are not in this file ({some(dates, 5)}), and "
                "still count. If the file is the whole truth for its dates, send "
                "replace_period=true. With an external_id column, a corrected row always replaces "
                "its record.",
            )

    def _repeated(self, draft: Draft, first: Draft, key: str) -> None:
        if draft.data == first.data:
            self.findings.sheet = draft.sheet
            self.findings.skip(draft.row, f"It repeats row {first.row}, with the same id or name.")
            self.findings.sheet = None
        else:
            detail = f"row {first.row} is also for {key!r}, and they differ. Keep one of them."
            self.fault(draft, detail)

    def _keyed(self, draft: Draft, ids: set[str]) -> None:
        id = ids.pop()
        if ids or id not in self.free:
            detail = (
                "its external_id and its name or year belong to different records. Correct one."
            )
            self.fault(draft, detail)
        else:
            self.correct(id, draft)

    def _claim(self, key: str, draft: Draft) -> Document:
        self._matched[id(draft)] = key
        return self.free.pop(key)

    def correct(self, id: str, draft: Draft) -> None:
        """Lay the fields that the file speaks of over the stored record."""
        old = self._claim(id, draft)
        given = {name: value for name, value in draft.data.items() if name in self.batch.fields}
        if "counts" in given:
            # Limits belong to a total, so they go when it changes.
            recounted = animals_in(old) != animals_in(given)
            stale = self.batch.fields | ({"se", "lower", "upper"} if recounted else set())
            given |= {name: draft.data.get(name) for name in ESTIMATE_FIELDS if name in stale}
        new = old | given | {"external_id": draft.data["external_id"] or old["external_id"]}
        if "loci" in given:
            new["loci"] = old["loci"] | given["loci"]
        if new == old or (self.content(new), self.keys(new)) == (self.content(old), self.keys(old)):
            self.plan.unchanged += 1
            return
        try:
            posted = parse(self.model, as_posted(new))
            self.plan.corrected[id] = posted.document(self.job.site)
            self.changed[id] = draft
        except InvalidInput as error:
            detail = error.detail.removeprefix("The body: ")
            self.fault(draft, f"together with the stored record, {detail}")

    def _skipped(self, by_key: dict[tuple[str, str], str]) -> None:
        """Deal with the stored records whose rows are now skipped."""
        kept = []
        for key, withdraws in self.batch.skipped_ids.items():
            if (id := by_key.get(("external_id", key), key)) in self.free:
                if withdraws:
                    self.plan.deleted.append(id)
                else:
                    kept.append(key)
        if kept:
            self.findings.warn(
                "skipped_but_stored",
                f"Rows were skipped whose ids are those of stored records: {some(kept)}. Those "
                "records still count. Delete any that no longer belong.",
            )
        if names := [self.free.pop(id)["external_id"] for id in self.plan.deleted]:
            self.findings.warn(
                "records_withdrawn",
                f"Deleted, and counted as updated, since the file now shows that they do not "
                f"belong: {some(names)}. Their history is kept.",
            )

    def _by_content(self, drafts: list[Draft]) -> list[Draft]:
        """The drafts that no stored record equals."""
        if not self.free:
            return drafts
        dates = {draft.data["date"] for draft in drafts}
        alike: defaultdict[Hashable, list[str]] = defaultdict(list)
        for id, data in reversed(self.free.items()):
            if data.get("date") in dates:
                alike[self.content(data)].append(id)
        unmatched = []
        for draft in drafts:
            if ids := alike.get(self.content(draft.data)):
                self._claim(ids.pop(), draft)
                self.plan.unchanged += 1
            else:
                unmatched.append(draft)
        return unmatched
