"""A run's JSON report, and the files that it names."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from .errors import BadInput, NoFile
from .style import plain
from .table import Reals


class Report:
    """Every field is checked as it is read. One that is absent or null is NaN, or empty."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._fields = json.loads(path.read_bytes(), parse_int=float)
        except json.JSONDecodeError as error:
            raise BadInput(f"{path}:{error.lineno}: it isn't a JSON report: {error.msg}") from error
        except (UnicodeError, RecursionError) as error:
            raise BadInput(f"{path}: it isn't a JSON report") from error
        if not isinstance(self._fields, dict) or not {"format", "command", "status"} <= self._fields.keys():
            raise BadInput(f"{path}: it isn't a report of syncproj, which -report writes")
        if self.number("format") != 1:
            raise BadInput(f"{path}: the report has format {self.number('format'):g}, and this release reads format 1")
        self.command = self.text("command")
        self.method = self.text("method")
        self.label = self.method  # in a legend

    def number(self, *keys: str) -> float:
        return float(self._find(keys, float, math.nan))

    def text(self, *keys: str) -> str:
        return str(self._find(keys, str, ""))

    def flag(self, *keys: str) -> bool:
        return bool(self._find(keys, bool, False))

    def history(self, name: str) -> Reals:
        rows = self._find(("history",), list, [])
        if not all(isinstance(row, dict) and isinstance(row.get(name), float | None) for row in rows):
            raise BadInput(f"{self.path}: the history's '{name}' isn't always a number")
        return np.array([row.get(name) for row in rows], dtype=float)

    def subject(self) -> str:
        """The command and its data."""
        files = self._find(("files",), list, [])
        model = self.text("options", "model")
        data = Path(str(files[0])).name if files else f"-model {model}" if model else ""
        return f"{self.command} {data}".strip()

    def outcome(self) -> str:
        words = [self.text("status").replace("_", " ")]
        if math.isfinite(self.number("objective")):
            words.append(f"objective {self.number('objective'):.7g}")
        for side in ("lower", "upper"):
            if math.isfinite(bound := self.number(f"{side}_bound")):
                words.append(f"{side} bound {bound:.7g}")
        if self.number("problems") > 0:
            words.append(f"{self.number('certified_count'):,.0f} of {self.number('problems'):,.0f} certified")
        elif self.text("certificate", "method") not in ("", "none"):
            words.append("certified global optimum" if self.flag("certificate", "certified") else "not certified")
        return ", ".join(words)

    def file(self, option: str) -> Path:
        """What the run wrote for an option. A relative name is relative to where the run was started."""
        name = Path(self.text("options", option))
        if not name.name:
            raise NoFile(f"{self.path}: this figure needs a run with -{option}")
        # The report's own name in the run shows where that was, even after the whole folder has moved.
        own, here = Path(self.text("options", "report")), self.path.absolute()
        depth = len(own.parts)
        start = [here.parents[depth - 1] / name] if 0 < depth < len(here.parts) and here.parts[-depth:] == own.parts else []
        for place in [*start, self.path.parent / name.name, name]:
            if place.is_file():
                return place
        raise NoFile(f"{self.path}: its -{option} file {name} is missing; put it beside the report")

    def require_count(self, path: Path, count: int, *fields: str) -> None:
        """Refuses a file that has another size than the first of these fields gives."""
        expected = next((size for size in map(self.number, fields) if math.isfinite(size)), count)
        if count != expected:
            raise BadInput(f"{path}: it has {count} rows, and {self.path} says {expected:.0f}; did a later run replace it?")

    def _find(self, keys: tuple[str, ...], kind: type, absent: object) -> Any:
        value = self._fields
        for key in keys:
            if not isinstance(value, dict):
                raise BadInput(f"{self.path}: '{keys[0]}' isn't an object")
            value = value.get(key)
            if value is None:
                return absent
        if not isinstance(value, kind):
            raise BadInput(f"{self.path}: '{'.'.join(keys)}' has the wrong type")
        return value


def files_of(reports: list[Report], option: str) -> list[Path]:
    """Each run's own file. One that two runs wrote holds only the later one's answer."""
    paths = [report.file(option) for report in reports]
    writers: dict[Path, Report] = {}
    for report, path in zip(reports, paths):
        first = writers.setdefault(path.resolve(), report)
        if first is not report:
            raise NoFile(f"{path}: both {first.path} and {report.path} name it; give each run its own -{option}")
    return paths


def label_apart(reports: list[Report]) -> None:
    """Labels the runs by the first thing that tells them all apart."""
    for labels in ([report.method for report in reports], [report.subject() for report in reports],
                   [report.path.stem for report in reports], [str(report.path) for report in reports]):
        if len(set(labels)) == len(reports):
            break
    for report, label in zip(reports, labels):
        report.label = plain(label)


def title_of(reports: list[Report]) -> str:
    if len(reports) == 1:
        return f"{reports[0].subject()}\n{reports[0].outcome()}"
    subjects = {report.subject() for report in reports}
    return subjects.pop() if len(subjects) == 1 else ", ".join(sorted({report.command for report in reports}))
