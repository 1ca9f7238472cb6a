"""Dates as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

from app.imports.questions import about_option
from app.imports.report import Findings, Unreadable, some
from app.records.dates import EARLIEST_YEAR, today_in
from app.records.names import fold

_MONTH_NAMES = (
    "january janvier janeiro januarie januari januar enero",
    "february fevrier fevereiro februarie februari februar febrero",
    "march mars marco maart machi marz marzo",
    "april avril abril aprili",
    "may mai maio mei mayo",
    "june juin junho junie juni junio",
    "july juillet julho julie juli julio",
    "august aout agosto augustus agosti",
    "september septembre setembro septemba septiembre",
    "october octobre outubro oktober oktoba octubre",
    "november novembre novembro novemba noviembre",
    "december decembre dezembro desember desemba dezember diciembre",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_ENGLISH = [names.split()[0].title() for names in _MONTH_NAMES]

_TIME = re.compile(
    r"(?:T|,? (?:at )?)(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)? ?"
    r"(?:(?P<half>[AP])\.?M\.?)? ?(?P<utc>Z|UTC|GMT)?"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?$",
    re.IGNORECASE | re.ASCII,
)
_NUMERIC = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)(?![\d/.-])", re.ASCII)
_INTERVAL = re.compile(r"(\d{4}(?:-\d\d[^/]*)?)/(\d{4}(?:-.*)?|(?<=-\d\d/)\d\d(?:-\d\d)?)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_EXCEL_EPOCH = date(1899, 12, 30)
_HOW = "Write it as 1999-03-14, 1999-03 or 1999."


def warn_if_half_converted(texts: list[str], findings: Findings) -> None:
    """A spreadsheet set to the other order swaps the dates that it can, and leaves the rest."""
    left = [found for text in texts if (found := _NUMERIC.match(text))]
    if not left or any(max(int(found[1]), int(found[2])) <= 12 for found in left):
        return
    made = [found for text in texts if (found := re.match(r"\d{4}-(\d\d)-(\d\d)", text))]
    swappable = [found[0] for found in made if found[1] != found[2]]
    if swappable and all(int(found[2]) <= 12 for found in made):
        findings.warn(
            "dates_may_be_swapped",
            f"Dates after the 12th, such as {left[0][0]}, are text, and the others are date cells. "
            "A spreadsheet does that when it swaps day and month as they are typed. Check "
            f"{some(swappable, 3)} against the field notes.",
        )


class DateReader:
    """Reads one table's dates, all in one order of day and month."""

    def __init__(
        self, texts: Iterable[str], order: str | None, zone: str, findings: Findings
    ) -> None:
        self._zone, self._findings = ZoneInfo(zone), findings
        self._this_year = today_in(zone).year
        self._shown: dict[str, str] = {}
        for text in texts:
            if found := _NUMERIC.match(_WEEKDAY.sub("", text.lstrip("'"))):
                first, second = int(found[1]), int(found[2])
                if min(first, second) <= 12 < max(first, second) <= 31:
                    self._shown.setdefault("dmy" if first > 12 else "mdy", found[0])
        self.order = order or (next(iter(self._shown)) if len(self._shown) == 1 else None)

    def __call__(self, text: str) -> str:
        """The date as 1999, 1999-03 or 1999-03-14."""
        if len(text) > 80:
            raise Unreadable(f"{text!r:.40}... is not a date. {_HOW}")
        text = " ".join(text.lstrip("'").split())
        if interval := _INTERVAL.fullmatch(text):
            return self._within(text, *interval.groups())
        if serial := re.fullmatch(r"(\d{5})[.,](\d+)([+-]\d\d:\d\d)", text):
            minutes = min(round(float(f"0.{serial[2]}") * 1440), 1439)
            text = f"{serial[1]} {minutes // 60}:{minutes % 60:02}{serial[3]}"
        time = _TIME.search(text)
        try:
            parts = self._parts(_WEEKDAY.sub("", text[: time.start()] if time else text))
            day = date(*(*parts, 1, 1)[:3])
            if day.year < EARLIEST_YEAR:
                raise ValueError
            if time and len(parts) == 3 and (time["utc"] or time["sign"]):
                day = self._local_day(day, time)
        except (ValueError, OverflowError):
            order = f" with date_order={self.order}" if self.order and _NUMERIC.match(text) else ""
            raise Unreadable(f"{text!r} is not a date{order}. {_HOW}") from None
        return "-".join(day.isoformat().split("-")[: len(parts)])

    def year(self, text: str) -> str:
        """A date from a column of years, where 2001/02 is a season and not February."""
        season = re.fullmatch(r"(\d{4})[-/](\d\d)", text)
        if season and (int(season[1]) + 1) % 100 == int(season[2]):
            raise Unreadable(
                f"{text} may span two calendar years. Write one year, or head the column date if "
                "it is a month."
            )
        return self(text)

    def _within(self, text: str, start: str, end: str) -> str:
        """The month or year that holds the whole of an ISO 8601 interval."""
        if not re.match(r"\d{4}", end):
            end = start[: -len(end)] + end
        first, last = self(start).split("-"), self(end).split("-")
        if first[0] != last[0]:
            raise Unreadable(f"{text} spans more than one calendar year. Write the likelier year.")
        while first != last[: len(first)]:
            first.pop()
        return "-".join(first)

    def _local_day(self, day: date, time: re.Match[str]) -> date:
        hour = int(time["hour"])
        if time["half"]:
            hour = hour % 12 + 12 * (time["half"].upper() == "P")
        offset = timedelta(hours=int(time["hours"] or 0), minutes=int(time["minutes"] or 0))
        zone = timezone(-offset if time["sign"] == "-" else offset)
        moment = datetime(day.year, day.month, day.day, hour, int(time["minute"]), tzinfo=zone)
        return moment.astimezone(self._zone).date()

    def _parts(self, text: str) -> tuple[int, ...]:
        """The year, and the month and day as far as they are given."""
        if re.fullmatch(r"\d{4}([.,]0{1,3})?", text):
            return (int(text[:4]),)
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            return (_EXCEL_EPOCH + timedelta(days=int(text[:5]))).timetuple()[:3]
        if re.fullmatch(r"\d{4}\.\d", text):
            raise ValueError  # A decimal year, or October with its zero lost.
        if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text) or re.fullmatch(
            r"(\d{4})[-/.: ](\d\d?)(?:[-/.: ](\d\d?))?", text
        ):
            return tuple(int(part) for part in found.groups() if part)
        if found := re.fullmatch(r"(\d\d?)[-/.](\d{4})", text):
            return int(found[2]), int(found[1])
        if found := _NUMERIC.fullmatch(text):
            return self._year(found[3]), *self._month_and_day(text, int(found[1]), int(found[2]))
        return self._in_words(text)

    def _month_and_day(self, text: str, first: int, second: int) -> tuple[int, int]:
        if self.order or first == second:
            return (second, first) if self.order == "dmy" else (first, second)
        if not 1 <= min(first, second) <= 12 or max(first, second) > 31:
            raise ValueError
        if self._shown:
            raise Unreadable(
                f"the file has dates with the day first ({self._shown['dmy']}) and with the month "
                f"first ({self._shown['mdy']}). Write them all one way; date_order=dmy or "
                "date_order=mdy lists those that differ."
            )
        if max(first, second) > 12:
            return min(first, second), max(first, second)
        raise Unreadable(
            f"the date {text} could be {first} {_ENGLISH[second - 1]} or {second} "
            f"{_ENGLISH[first - 1]}, and no other row settles it. "
            "Send date_order=dmy or date_order=mdy."
        ).asking(about_option("date_order", ["dmy", "mdy"]))

    def _in_words(self, text: str) -> tuple[int, ...]:
        text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b", " ", text.lower())
        if re.search(r"[^\w ,./-]", text):
            raise ValueError
        [word] = re.findall(r"[^\W\d]+", text)
        month = MONTHS.get(fold(word), 0)
        match re.findall(r"\d+", text):
            # Mar-14 may be the 14th of March.
            case [year] if len(year) == 4 or (len(year) == 2 and not 1 <= int(year) <= 31):
                return self._year(year), month
            case [year, day] if len(year) == 4:
                return int(year), month, int(day)
            case [day, year] if len(year) in (2, 4):
                return self._year(year), month, int(day)
        raise ValueError

    def _year(self, digits: str) -> int:
        if len(digits) == 4:
            return int(digits)
        year = self._this_year - (self._this_year - int(digits)) % 100
        self._findings.warn(
            "two_digit_years",
            f"Years of two digits were taken to come last in the date, and to be within the past "
            f"century: {digits} is {year}.",
        )
        return year
