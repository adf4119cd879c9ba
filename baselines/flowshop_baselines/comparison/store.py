"""A comparison's folder: its settings, and one line per finished run."""

import contextlib
import json
import logging
import os
from pathlib import Path
from typing import Any

from flowshop_baselines.comparison.records import Record, results_csv
from flowshop_baselines.comparison.resuming import IDENTITIES, check_resumable
from flowshop_baselines.comparison.study import Study
from flowshop_baselines.engines import engine_of
from flowshop_env import InputError
from flowshop_env.files import PathLike, claim_folder, write_atomically
from flowshop_env.instances.documents import parse_document
from flowshop_env.schedules.timetables import as_csv

#: Version 2 adds the timetables of plants, and version 3 online loads, shops, tuned rules and pools of policies.
VERSION = 3
SETTINGS = "settings.json"
RUNS = "runs.jsonl"
RESULTS = "results.csv"
SUMMARY = "summary.csv"

_log = logging.getLogger("flowshop_env")


def write_view(path: Path, content: str) -> None:
    """Write a file that can be made again from the runs. A spreadsheet may hold it open, and that must end nothing."""
    try:
        write_atomically(path, content)
    except OSError as error:
        _log.warning("Cannot write %s: %s. The runs are safe; the same command writes it again.", path, error.strerror)


def read_document(folder: Path) -> dict[str, Any]:
    """The content of a folder's settings.json. The settings themselves are under the key "settings"."""
    path = folder / SETTINGS
    try:
        document = parse_document(path.read_bytes(), "comparison", VERSION)
    except (OSError, InputError) as error:
        raise InputError(f"Cannot read {path}: {error}") from None
    if not isinstance(document.get("settings"), dict):
        raise InputError(f"Cannot read {path}: it has no settings.")
    return document


def read_records(folder: Path) -> tuple[list[Record], int]:
    """The stored runs, and the bytes that they take. A last line without its end was cut by a kill, and is left out."""
    path = folder / RUNS
    content = path.read_bytes() if path.exists() else b""
    size = content.rfind(b"\n") + 1
    records = []
    for number, line in enumerate(content[:size].splitlines(), 1):
        try:
            records.append(Record(**json.loads(line)))
        except (ValueError, TypeError):
            raise InputError(f"Line {number} of {path} is damaged. Delete that line to repeat its run.") from None
    return records, size


def _version_for(study: Study) -> int:
    """The lowest version of the format that can hold a study."""
    if study.shops or study.tunings or any(study.pool_sizes.values()):
        return 3
    return max(engine_of(problem.core.model).comparison_version for problem in study.problems.values())


class Store:
    """A folder that is locked for one study, until `close`.

    runs.jsonl holds the runs. results.csv is a view of it, written anew whenever the folder is opened.

    Attributes:
        records: the runs that the folder held when it was opened.
    """

    def __init__(self, folder: PathLike, study: Study, settings: dict[str, Any]) -> None:
        self.folder = Path(folder)
        self.records: list[Record] = []
        self._document: dict[str, Any] = {}  # what settings.json holds, or is to hold with the next run
        self._is_document_written = False
        self._lock = claim_folder(self.folder)
        try:
            if (self.folder / SETTINGS).exists():
                self._resume(study, settings)
            else:
                self._begin(study, settings)
            write_view(self.folder / RESULTS, results_csv(self.records))
        except BaseException:
            self._lock.release()
            raise

    def _begin(self, study: Study, settings: dict[str, Any]) -> None:
        reports = sorted(path.name for path in self.folder.glob("report.*"))
        for name in (*reports, SUMMARY, RUNS, RESULTS):
            if (self.folder / name).exists():
                raise InputError(
                    f"{self.folder} already has a {name} that is not from this comparison. Choose another folder."
                )
        self._document = {
            "format": "flowshop-comparison",
            "version": _version_for(study),
            "identities": IDENTITIES,
            "settings": settings,
        }
        self._write_document()
        (self.folder / RUNS).touch()

    def _resume(self, study: Study, settings: dict[str, Any]) -> None:
        document = read_document(self.folder)
        self.records, size = read_records(self.folder)
        check_resumable(self.folder, document, self.records, study, settings)
        with (self.folder / RUNS).open("ab") as file:
            file.truncate(size)
        stored = document["settings"]
        self._document = document | {"version": max(document["version"], _version_for(study))}
        if stored.get("shops", {}) != study.shops:  # the same runs may be sorted into other shops
            stored["shops"] = study.shops
            self._write_document()
        if "identities" not in document:
            # The present identities are stored with the first new run. Until then, the user can still undo an edit.
            identified = stored | {key: settings[key] for key in ("instances", "methods")}
            self._document |= {"identities": IDENTITIES, "settings": identified}
        self._is_document_written = self._document == document

    def _write_document(self) -> None:
        write_atomically(self.folder / SETTINGS, json.dumps(self._document, indent=1) + "\n")
        self._is_document_written = True

    @property
    def tuned_rules(self) -> list[str]:
        """The rules of the study's first tunings, as far as those are done."""
        return list(self._document["settings"].get("tuned_rules", []))

    def add_tuned_rule(self, rule: str) -> None:
        """Keep the rule of the study's next tuning."""
        self._document["settings"] = self._document["settings"] | {"tuned_rules": [*self.tuned_rules, rule]}
        self._write_document()

    def add(self, record: Record) -> None:
        """Append a run. It is on the disk when this returns."""
        if not self._is_document_written:
            self._write_document()
        with (self.folder / RUNS).open("ab") as file:
            file.write(record.to_json().encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError), (self.folder / RESULTS).open("ab") as file:
            file.write(as_csv([record.cells()]).encode())

    def close(self) -> None:
        """Free the folder for other runs."""
        self._lock.release()
