"""Failure records, from a table as people keep one."""

import re
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from rbdengine.plugin import Clock, Floats, InputError, rewriting, shown, split_heading, warn
from rbdengine.plugin import toolkit as kit

#: By what a column holds, its headings, without case, spaces or a unit in brackets.
_HEADINGS = {
    "time": "time age life hours days cycles km ttf timetofailure failuretime runtime runninghours "
    "operatinghours stateendtime upper to failedby failures",
    "after": "after lower from lastinspected lastinspection lastseenworking lastgood",
    "status": "status state event fs f/s stateforS failed failure outcome",
    "censored": "censored suspended suspension running",
    "count": "count quantity qty n number numberinstate units",
    "in": "in datein installed installdate start startdate inservice commissioned",
    "out": "out dateout removed removaldate end enddate failedon failuredate",
    "suspensions": "suspensions",
}
_FAILED = {"f", "failed", "failure", "fail", "broken"}
_RUNNING = {
    "s",
    "c",
    "suspended",
    "suspension",
    "running",
    "censored",
    "working",
    "ok",
    "inservice",
}
_TRUTH = {
    "1": True,
    "true": True,
    "yes": True,
    "y": True,
    "0": False,
    "false": False,
    "no": False,
    "n": False,
}
_MARKED = re.compile(r"(.*?[0-9].*?)\s*(\+| S| F)")
_DATE = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4})(?: (\d{1,2}):(\d\d)(?::\d\d)?)?")


class Records(NamedTuple):
    """Each unit failed after `after` and by `by`, which is infinite for one that still runs."""

    origin: str
    after: Floats
    by: Floats
    counts: Floats
    #: Of the times, where the table says; and whether that is a unit of time.
    unit: str = ""
    is_time: bool = False

    @property
    def failures(self) -> int:
        return int(self.counts[np.isfinite(self.by)].sum())


def of_lists(failed: Any, running: Any) -> Records:
    try:
        ends, ages = (np.asarray(each, dtype=float).ravel() for each in (failed, running))
    except (TypeError, ValueError):
        raise InputError("data: give a file, or a list of times to failure.") from None
    after = np.append(ends, ages)
    if not (np.isfinite(after).all() and (ends > 0).all() and (ages >= 0).all()):
        raise InputError("data: each time must be a number above 0.")
    return Records("data", after, np.append(ends, ages + np.inf), np.ones(len(after)))


def read_records(file: Any, as_of: str | None = None) -> Records:
    return _Reader(kit.read_table(file)).records(as_of)


class _Reader:
    def __init__(self, table: Any) -> None:
        self._origin, self._rows, self._header = table.origin, table.rows, table.header
        self._columns: dict[str, int] = {}
        self._units: dict[str, str] = {}
        for at, heading in enumerate(table.header):
            name, unit = split_heading(heading)
            word = kit.fold(name.rstrip("?"))
            role = next((x for x, each in _HEADINGS.items() if word in each.lower().split()), "")
            if len(table.header) == 1:
                role = "time"
                if heading[:1].isdigit():  # It has no heading.
                    self._rows = [(f"{table.origin}, row 1", [heading]), *table.rows]
            if role in self._columns:
                raise InputError(
                    f"{table.origin}: both {shown(table.header[self._columns[role]])} and "
                    f"{shown(heading)} could be its column {role}. Rename one."
                )
            if role:
                self._columns[role] = at
                self._units[role] = unit or (
                    word if word in ("hours", "days", "cycles", "km") else ""
                )
        if "time" not in self._columns and not self._columns.keys() >= {"in", "out"}:
            raise InputError(
                f"{table.origin}: no column holds the times. Head one time, or head two with dates "
                "installed and removed."
            )
        if unread := [
            x for at, x in enumerate(table.header) if x and at not in self._columns.values()
        ]:
            warn(
                f"{table.origin}: it is fitted without the column(s) "
                f"{', '.join(map(shown, unread))}."
            )
        self._unit = self._units.get("time", "h")
        self._is_time = bool(self._unit) and self._size(self._unit) is not None

    def _size(self, unit: str) -> float | None:
        """In hours, if it is a unit of time."""
        try:
            return Clock("h").time(f"1 {unit}", self._origin)
        except InputError:
            return None

    def _cell(self, row: list[Any], role: str) -> Any:
        return row[self._columns[role]] if role in self._columns else None

    def records(self, as_of: str | None) -> Records:
        found = []
        ages = None if "time" in self._columns else self._ages(as_of)
        if as_of and ages is None:
            warn(f"{self._origin}: its ages are in a column, so the date {as_of} has no effect.")
        for at, (place, row) in enumerate(self._rows):
            place = place if place.startswith(self._origin) else f"{self._origin}: {place}"
            count = self._count(self._cell(row, "count"), place)
            if (other := self._cell(row, "suspensions")) is not None:
                found.append((self._time(other, "suspensions", place), np.inf, count))
                if self._cell(row, "time") is None:
                    continue
            time, has_failed = self._cell(row, "time"), self._status(row, place)
            if marked := _MARKED.fullmatch(str(time)):
                time, has_failed = marked[1], marked[2] == " F"
            after = self._cell(row, "after")
            start = None if after is None else self._time(after, "after", place)
            if ages:
                end, is_out = ages[at]
                has_failed = is_out if has_failed is None else has_failed
            elif time is None and start is not None and not has_failed:
                end, has_failed = start, False
            else:
                end = self._time(time, "time", place)
                if has_failed is None and "out" in self._columns:
                    has_failed = self._cell(row, "out") is not None
                if has_failed is None and self._columns.keys() & {"status", "censored"}:
                    raise InputError(f"{place}: it has no status. Write F if it failed, or else S.")
            if end < (start or 0) or (end == 0 and has_failed is not False):
                raise InputError(f"{place}: it ends before it has run. Correct its times or dates.")
            ended = (end if start is None else start), end
            found.append((*((end, np.inf) if has_failed is False else ended), count))
        after, by, counts = np.reshape([x for x in found if x[2]], (-1, 3)).T
        return Records(self._origin, after, by, counts, self._unit, self._is_time)

    def _count(self, given: Any, place: str) -> int:
        count = 1 if given is None else rewriting.number(given, f"{place}: count")
        if count < 0 or count != int(count):
            raise InputError(f"{place}: count is {shown(given)}. Give a whole number of units.")
        return int(count)

    def _status(self, row: list[Any], place: str) -> bool | None:
        role = "status" if "status" in self._columns else "censored"
        if (given := self._cell(row, role)) is None:
            return None
        if (word := kit.fold(str(given))) in _FAILED | _RUNNING:
            return word in _FAILED
        if word not in _TRUTH:
            raise InputError(
                f"{place}: its status is {shown(given)}. Write F if it failed, or else S."
            )
        return _TRUTH[word] == (role == "status")

    def _time(self, given: Any, role: str, place: str) -> float:
        place = f"{place}: {self._header[self._columns[role]]}"
        if given is None:
            raise InputError(f"{place} is empty. Fill it in, or delete the row.")
        if isinstance(given, str) and given[-1:].isalpha():
            self._unit = self._unit or "h"
            if not (size := self._size(self._unit)):
                raise InputError(f"{place} is {shown(given)}. Give a bare number of {self._unit}.")
            self._is_time = True
            return Clock("h").time(given, place) / size
        time = float(rewriting.number(given, place))
        if time < 0:
            raise InputError(f"{place} is {shown(given)}. Give a time of 0 or more.")
        own = self._size(self._units[role]) if self._units[role] not in ("", self._unit) else None
        return time * own / (self._size(self._unit or "h") or 1) if own else time

    def _ages(self, as_of: str | None) -> list[tuple[float, bool]]:
        """By row, the hours in service, and whether that has ended."""
        texts = [str(self._cell(row, x) or "") for _, row in self._rows for x in ("in", "out")]
        written = [match for each in texts if (match := _DATE.fullmatch(each))]
        is_day_first = any(int(x[1]) > 12 or x[2] == "." for x in written)
        if written and is_day_first == any(int(x[3]) > 12 for x in written):
            raise InputError(
                f"{self._origin}: it is not clear whether its dates have the day or the month "
                "first. Write them as 2024-03-01."
            )

        def date(text: str, place: str) -> datetime:
            try:
                if not (match := _DATE.fullmatch(text)):
                    return datetime.fromisoformat(text).replace(tzinfo=None)
                month, day = (int(match[x]) for x in ((3, 1) if is_day_first else (1, 3)))
                return datetime(int(match[4]), month, day, int(match[5] or 0), int(match[6] or 0))
            except ValueError:
                raise InputError(
                    f"{place}: {shown(text)} is no date. Write one as 2024-03-01."
                ) from None

        places = [
            f"{self._origin}: {x.removeprefix(self._origin).lstrip(':, ')}" for x, _ in self._rows
        ]
        starts = list(map(date, texts[::2], places))
        ends = [date(x, place) if x else None for x, place in zip(texts[1::2], places, strict=True)]
        today = (
            date(as_of, "--as-of") if as_of else max([*starts, *filter(None, ends)], default=None)
        )
        if None in ends and not as_of:
            warn(
                f"{self._origin}: units that are still in service count up to {today:%Y-%m-%d}, "
                "its latest date. For another, pass --as-of."
            )
        assert today or not starts
        return [
            (((end or today or start) - start).total_seconds() / 3600, end is not None)
            for start, end in zip(starts, ends, strict=True)
        ]
