"""Deciding whether a folder's stored runs belong to the study that is asked for."""

import json
import logging
import math
import sys
from pathlib import Path
from typing import Any

from flowshop_baselines.comparison.earlier import without_addresses
from flowshop_baselines.comparison.identities import earlier_identity_of_problem
from flowshop_baselines.comparison.records import Record, schedule_of_run
from flowshop_baselines.comparison.study import Study
from flowshop_env import InputError, Problem
from flowshop_env.files import describe_changes

#: The key "identities" of settings.json. Identities of a user's code compare only within one minor version of Python.
IDENTITIES = f"Python {sys.version_info.major}.{sys.version_info.minor}"
NOTES = ("about", "revisions", "shops", "tuned_rules")  # settings that may change between two parts of one comparison
TOLERANCE = 1e-9  # between a stored value and the same one computed again; set by hand, far above rounding errors

_log = logging.getLogger("flowshop_env")


def check_resumable(
    folder: Path, document: dict[str, Any], records: list[Record], study: Study, settings: dict[str, Any]
) -> None:
    """Raise unless the folder holds runs of this study, and give a notice where that cannot be known.

    Args:
        document, records: the folder's settings.json and its runs.
        settings: those of the study.
    """
    stored = document["settings"]
    if "identities" in document:
        _check_same_settings(folder, stored, settings, document["identities"])
    else:
        _check_earlier_folder(folder, stored, records, study, settings)
    for label, revision in settings["revisions"].items():
        if stored.get("revisions", {}).get(label, 1) != revision:
            _log.warning("%s has changed since its stored runs were made; new runs may differ from them.", label)


def _check_same_settings(folder: Path, stored: dict[str, Any], given: dict[str, Any], identities: str) -> None:
    changes = describe_changes(_binding(stored), _binding(given))
    if not changes:
        return
    message = f"{folder} holds a comparison with other settings ({changes})."
    if edited := _edited(stored["methods"], given["methods"]):
        message += f" The code, data or settings of the method {edited[0]} have changed."
    if edited := _edited(stored["instances"], given["instances"]):
        message += f" The data, variant or objective of the problem {edited[0]} have changed."
    if identities != IDENTITIES:
        message += f" It was made with {identities}, and code of your own is recognised only there."
    raise InputError(f"{message} Choose another folder.")


def _binding(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings that all parts of a comparison must share, as JSON gives them back."""
    return dict(json.loads(json.dumps({key: value for key, value in settings.items() if key not in NOTES})))


def _edited(stored: dict[str, str], given: dict[str, str]) -> list[str]:
    """The names that both have, but with different identities."""
    return [name for name in given if name in stored and stored[name] != given[name]]


def _check_earlier_folder(
    folder: Path, stored: dict[str, Any], records: list[Record], study: Study, settings: dict[str, Any]
) -> None:
    """The digests in such a folder miss many edits, so its solutions are evaluated again where they prove too little.

    A method's runs cannot be checked short of repeating them.
    """
    instances = {name: earlier_identity_of_problem(problem) for name, problem in study.problems.items()}
    methods = {label: without_addresses(entrant.earlier_identity()) for label, entrant in study.entrants.items()}
    stored_methods = {label: without_addresses(identity) for label, identity in stored["methods"].items()}
    earlier_settings = settings | {"instances": instances, "methods": methods}
    _check_same_settings(folder, stored | {"methods": stored_methods}, earlier_settings, IDENTITIES)

    unproven_problems = set(_edited(instances, settings["instances"]))
    for record in records:
        if record.instance in unproven_problems:
            _check_value(folder, record, study.problems[record.instance])
    if unproven_methods := _edited(methods, settings["methods"]):
        _log.warning(
            "%s was written by an earlier release, which stored too little to verify %s. Its runs are kept; choose "
            "another folder if you have edited anything that they use.",
            folder,
            ", ".join(unproven_methods),
        )


def _check_value(folder: Path, record: Record, problem: Problem) -> None:
    """Raise if a stored solution has another value under the present problem."""
    if record.value is None:
        return
    value = schedule_of_run(problem, record).value
    if not math.isclose(value, record.value, rel_tol=TOLERANCE, abs_tol=TOLERANCE):
        raise InputError(
            f"{folder} holds a comparison on another problem: the solution of {record.method} for {record.instance} "
            f"is stored with the value {record.value}, but evaluates to {value}. The objective or the variant has "
            "changed. Choose another folder."
        )
