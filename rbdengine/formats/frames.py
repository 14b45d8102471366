"""Results as pandas DataFrames: the tables that a saved workbook would hold."""

from typing import Any, ClassVar

from rbdengine.errors import InputError, suggest


def data_frame(*arguments: Any, **keywords: Any) -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("to_frame needs pandas. Run: pip install pandas") from None
    return pandas.DataFrame(*arguments, **keywords)


class Tabular:
    """A result whose `to_json` can be had as tables."""

    __slots__ = ()
    #: The part that `to_frame` gives unless it is asked for another.
    main_table: ClassVar[str] = "summary"

    def to_json(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_frame(self, part: str | None = None) -> Any:
        """One part of the result as a pandas DataFrame.

        Parameters
        ----------
        part : str, optional
            "summary" for one row with the single values, or a key of `to_json` that holds a list
            or records, such as "design", "constraints", "changes" or "dominant_cuts".

        Returns
        -------
        pandas.DataFrame
            Records that have names, such as blocks, are indexed by them.

        Raises
        ------
        InputError
            If there is no such part, or pandas is not installed.
        """
        from rbdengine.formats.results import result_tables

        document, part = self.to_json(), part or self.main_table
        tables = result_tables(document)
        if part == "summary":
            frame = data_frame([dict(tables[part])])
        elif part in tables and isinstance(document[part], dict):
            frame = data_frame(tables[part][1:], columns=tables[part][0])
            frame = frame.set_index(frame.columns[0])
        elif part in tables:
            first = document[part][0]
            has_header = isinstance(first, dict) or len(tables[part]) > len(document[part])
            frame = data_frame(
                tables[part][has_header:], columns=tables[part][0] if has_header else None
            )
        elif part in document and not document[part]:
            return data_frame()
        else:
            raise InputError(f"This result has no table {part!r}. {suggest(part, tables)}")
        return with_availability(frame, document.get("measure"))


def with_availability(frame: Any, measure: str | None) -> Any:
    """With the two probabilities under their proper names too, where they are availabilities."""
    if measure == "availability" and "unreliability" in frame:
        at = frame.columns.get_loc("reliability")
        frame.insert(at, "unavailability", frame["unreliability"])
        frame.insert(at, "availability", frame["reliability"])
    return frame
