"""A comparison's folder: its settings, and one line per finished run."""

import contextlib
import dataclasses
import json
import logging
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flowshop_env import InputError
from flowshop_env.files import PathLike, claim_folder, describe_changes, write_atomically
from flowshop_env.instances.documents import parse_document
from flowshop_env.schedules.timetables import as_csv

VERSION = 2  # which adds the timetables of plants; a comparison without any is still written as 1
NOTES = ("about", "revisions")  # settings that may change between two parts of one comparison
SETTINGS, RUNS, RESULTS = "settings.json", "runs.jsonl", "results.csv"
_log = logging.getLogger("flowshop_env")
COLUMNS = (
    *("instance", "method", "seed", "value", "seconds", "feasible", "violation", "error", "best_known"),
    *("variant", "objective", "n_jobs", "n_machines", "time_limit", "iterations", "package_version", "fingerprint"),
    *("sequence", "machines", "gap"),
)


@dataclass(frozen=True)
class Record:
    """One run. If it failed, `error` says how, and it has no value."""

    instance: str
    method: str
    seed: int
    value: float | None
    seconds: float
    feasible: bool
    violation: float
    error: str
    best_known: float | None
    variant: str
    objective: str
    n_jobs: int
    n_machines: int
    time_limit: float | None
    iterations: int | None
    package_version: str
    fingerprint: str
    sequence: list[int] | None
    machines: list[list[int]] | None
    history: list[list[float]]
    operations: dict[str, list[float]] | None = field(
        default=None, repr=False
    )  # on a plant, each field of the timetable
    counted_jobs: int | None = None  # online, those after the warm-up; and the share of them that is late
    late_share: float | None = None
    gap: float | None = None  # in %, to the report's reference, which may move until all runs are in

    @property
    def key(self) -> tuple[str, str, int]:
        return self.instance, self.method, self.seed

    def cells(self) -> list[Any]:
        values = {**vars(self), "sequence": " ".join(map(str, self.sequence or ()))}
        values["machines"] = self.machines and json.dumps(self.machines)
        return [values[column] for column in COLUMNS]


def results_csv(records: list[Record]) -> str:
    return as_csv([COLUMNS, *(record.cells() for record in records)])


def write_view(path: Path, content: str) -> None:
    """A file that can be made again from the runs. A spreadsheet may hold it open, and that must end nothing."""
    try:
        write_atomically(path, content)
    except OSError as error:
        _log.warning("Cannot write %s: %s. The runs are safe; the same command writes it again.", path, error.strerror)


def read_settings(folder: Path) -> dict[str, Any]:
    try:
        return dict(parse_document((folder / SETTINGS).read_bytes(), "comparison", VERSION)["settings"])
    except (OSError, InputError, KeyError) as error:
        raise InputError(f"Cannot read {folder / SETTINGS}: {error}") from None


def read_records(folder: Path) -> tuple[list[Record], int]:
    """The stored runs, and the bytes that they take. A last line without its end was cut by a kill, and is left out."""
    content = (folder / RUNS).read_bytes() if (folder / RUNS).exists() else b""
    whole, records = content[: content.rfind(b"\n") + 1], []
    for number, line in enumerate(whole.splitlines(), 1):
        try:
            records.append(Record(**json.loads(line)))
        except (ValueError, TypeError):
            raise InputError(
                f"Line {number} of {folder / RUNS} is damaged. Delete that line to repeat its run."
            ) from None
    return records, len(whole)


class Store:
    """`runs.jsonl` is the record; `results.csv` is a view of it, written anew whenever the folder is opened."""

    def __init__(self, folder: PathLike, settings: dict[str, Any], has_timetables: bool = False) -> None:
        self.folder, self._version = Path(folder), VERSION if has_timetables else 1
        self._lock = claim_folder(self.folder)
        try:
            self._check(json.loads(json.dumps(settings)))
            self.records, size = read_records(self.folder)
            with (self.folder / RUNS).open("ab") as file:
                file.truncate(size)
            write_view(self.folder / RESULTS, results_csv(self.records))
        except BaseException:
            self._lock.release()
            raise

    def _check(self, settings: dict[str, Any]) -> None:
        if (self.folder / SETTINGS).exists():
            stored = read_settings(self.folder)
            for label, revision in settings["revisions"].items():
                if label in stored["methods"] and stored.get("revisions", {}).get(label, 1) != revision:
                    _log.warning(
                        "%s has changed since its stored runs were made; new runs may differ from them.", label
                    )
            if changes := describe_changes(
                *({key: one[key] for key in one if key not in NOTES} for one in (stored, settings))
            ):
                raise InputError(
                    f"{self.folder} holds a comparison with other settings ({changes}). Choose another folder."
                )
            return
        for path in (
            *self.folder.glob("report.*"),
            *self.folder.glob("summary.csv"),
            self.folder / RUNS,
            self.folder / RESULTS,
        ):
            if path.exists():
                raise InputError(
                    f"{self.folder} already has a {path.name} that is not from this comparison. Choose another folder."
                )
        document = {"format": "flowshop-comparison", "version": self._version, "settings": settings}
        write_atomically(self.folder / SETTINGS, json.dumps(document, indent=1) + "\n")

    def add(self, record: Record) -> None:
        with (self.folder / RUNS).open("ab") as file:
            optional = {one.name for one in dataclasses.fields(Record) if one.default is None}
            stored = {name: value for name, value in vars(record).items() if value is not None or name not in optional}
            file.write(json.dumps(stored).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError), (self.folder / RESULTS).open("ab") as file:
            file.write(as_csv([record.cells()]).encode())

    def close(self) -> None:
        self._lock.release()
