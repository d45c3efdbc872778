"""covlab's JSON as data frames and objects that show themselves."""

from __future__ import annotations

import base64
import hashlib
import webbrowser
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Iterator

import numpy
import pandas

from ._errors import BadInputError


@dataclass(frozen=True)
class Figure:
    """A figure of a run. A notebook shows it, and `png`, `svg` and `pdf` are the paths of its files."""

    name: str
    title: str
    png: str
    svg: str
    pdf: str
    image: bytes = field(repr=False)  # kept, since a later run may replace the files

    def _repr_png_(self) -> bytes:
        return self.image


class Answer:
    """All that a command has found. Each key of its JSON is an attribute, and each table a data frame.

    It prints as the command does. A notebook shows its tables and figures, and `sections` has those
    of each experiment. The answer of a check is true if it has passed.

    Attributes:
        text: What the command prints.
        figures: Its figures, by name.
        sections: An Answer for each experiment, by name.
    """

    def __init__(self, fields: dict[str, Any], display: list[dict[str, Any]]) -> None:
        self._fields = fields
        self._display = display
        # The folder of jobs in the queue is yet to be filled, so only one that has given its rows is held to them.
        self._rows_digest = _digest_of_rows(fields["dir"]) if "results" in fields and "dir" in fields else None
        self._is_trusted = False  # its programs were allowed to run
        self.text: str = "".join(part["text"] for part in display)
        self.figures: dict[str, Figure] = {figure.name: figure for part in display for figure in part["figures"]}

    @property
    def sections(self) -> dict[str, Answer]:
        return {part["name"]: Answer({}, [part]) for part in self._display if part["name"]}

    def __getattr__(self, name: str) -> Any:
        fields = self.__dict__.get("_fields", {})  # which it lacks while it is being unpickled
        if name not in fields:
            raise AttributeError(f"the answer has no {name!r}, but {', '.join(fields)}")
        return fields[name]

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __bool__(self) -> bool:
        return bool(self._fields.get("passed", True))

    def __repr__(self) -> str:
        return self.text.rstrip("\n")

    def _repr_markdown_(self) -> str:
        return "".join(part["markdown"] + "".join(map(_image_markdown, part["figures"])) for part in self._display)

    def _folder(self) -> str:
        """Return the run folder, if it still holds these results."""
        if "dir" not in self._fields:
            raise BadInputError("this is not the result of a run; give what covlab.run returned, or a run folder")
        if self._rows_digest is not None and _digest_of_rows(self.dir) != self._rows_digest:
            raise BadInputError(f"{self.dir} no longer holds this run; run it again, and give each run its own `out`")
        return str(self.dir)


def _image_markdown(figure: Figure) -> str:
    return f"![](data:image/png;base64,{base64.b64encode(figure.image).decode()})\n\n"


def _digest_of_rows(folder: str) -> bytes:
    files = [Path(folder, name) for name in ("results.csv", "values.csv")]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files if file.exists())).digest()


class Frame(pandas.DataFrame):
    """A command's main table, which is a pandas data frame. `details` is the whole Answer.

    It prints as the command does, until it is changed. Whatever is derived from it is a plain data frame.
    """

    _metadata: ClassVar[list[str]] = ["details", "_key"]
    details: Answer
    _key: str

    @property
    def _constructor(self) -> type[pandas.DataFrame]:
        return pandas.DataFrame

    def _is_whole(self) -> bool:
        details = getattr(self, "details", None)
        return details is not None and bool(details.text) and self.equals(details[self._key])

    def __repr__(self) -> str:
        return repr(self.details) if self._is_whole() else str(super().__repr__())

    def _repr_html_(self) -> str | None:
        return None if self._is_whole() else pandas.DataFrame(self)._repr_html_()  # type: ignore[operator]

    def _repr_markdown_(self) -> str | None:
        return self.details._repr_markdown_() if self._is_whole() else None

    def show(self) -> None:
        """Open the run's report, with its figures, in a browser."""
        webbrowser.open(Path(self.details._folder(), "report.html").as_uri())


def main_frame(answer: Answer, key: str) -> Frame:
    """Return one table of an answer, which carries the rest."""
    frame = Frame(answer[key].copy())
    frame.details = answer
    frame._key = key
    return frame


def answer_from(reply: dict[str, Any]) -> Answer:
    """Return the Answer for covlab's JSON."""
    schemas = reply.get("schemas", {})
    fields = {
        key: _typed_frame(value, schemas[key]) if key in schemas else _simplified(value, reply.get("columns"))
        for key, value in reply.items()
        if key not in ("schemas", "display", "warnings", "error")
    }
    fields["warnings"] = [warning["text"] for warning in reply["warnings"]]
    for part in reply["display"]:
        part["figures"] = [Figure(**figure, image=Path(figure["png"]).read_bytes()) for figure in part.get("figures", [])]
    return Answer(fields, reply["display"])


# For each type of column: its dtype, and the one that allows for missing values.
_DTYPES = {"string": ("object", "object"), "number": ("float64",) * 2, "integer": ("int64", "Int64"), "boolean": ("bool", "boolean")}


def _typed_frame(records: list[dict[str, Any]], schema: dict[str, str]) -> pandas.DataFrame:
    columns = {}
    for name, kind in schema.items():
        values = [record[name] for record in records]
        if kind == "number":
            values = [numpy.nan if value is None else float(value) for value in values]  # an infinity is a string
        columns[name] = pandas.Series(values, dtype=_DTYPES[kind][None in values])
    return pandas.DataFrame(columns)


def _simplified(value: Any, variables: list[str] | None) -> Any:
    """Return a value with each list of records in it as a data frame, and each matrix as one of the variables."""
    if isinstance(value, dict):
        return {key: _simplified(item, variables) for key, item in value.items()}
    if not isinstance(value, list) or not value:
        return value
    if isinstance(value[0], list):
        names = variables if variables and len(variables) == len(value) else None
        return pandas.DataFrame(value, index=names, columns=names, dtype=float)
    if not isinstance(value[0], dict):
        return value
    frame = pandas.json_normalize(value, sep=".")
    for name in frame.columns:
        if frame[name].isna().all():
            frame[name] = numpy.nan
        elif any(isinstance(cell, list) for cell in frame[name]):
            frame[name] = _object_column([_simplified(cell, variables) for cell in frame[name]])
    return frame


def _object_column(cells: list[object]) -> numpy.ndarray[Any, Any]:
    column = numpy.empty(len(cells), dtype=object)  # filled one by one, or matrices would be taken as further axes
    for i, cell in enumerate(cells):
        column[i] = cell
    return column
