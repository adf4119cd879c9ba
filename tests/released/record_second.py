"""Wrote the folder v2, with commit 6e13242 installed. Never run it on later code: the folder is the promise."""

import datetime
import json
import shutil
import sys

import gymnasium as gym
import typer
from openpyxl import Workbook
from second import V2, arrays, own_code, stored, surface

from flowshop_baselines.methods import METHODS
from flowshop_cli.app import app

#: Attributes through which the packages reach each other. The manual gives none of them to users.
PLUMBING = {"core", "as_chooser", "as_policy", "sections", "cells", "close_extras"}
#: Users get a problem from `make_problem`; the constructor takes an internal object.
NOT_CONSTRUCTED = {"flowshop_env.Problem"}

SHIFTS_WORKBOOK = {
    "Jobs": [["job", "cut", "weld"], ["gate", 300, 420], ["fence", 240, 180], ["stair", 360, 600]],
    "Shifts": [["machine", "days", "from", "to"], ["all", "Mon-Fri", datetime.time(8), datetime.time(16)]],
    "Settings": [["setting", "value"], ["start", datetime.datetime(2027, 1, 7, 8)], ["time unit", "minutes"]],
}


def write_workbook():
    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in SHIFTS_WORKBOOK.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(V2 / "shifts.xlsx")


def write_trainings():
    for name in stored.TRAININGS:
        folder = V2 / "agents" / name
        stored.run_training(name, folder, stored.ROUND)
        shutil.rmtree(folder / "tensorboard")
        (folder / "learning_curve.png").unlink()


def write_comparisons():
    for name, run in stored.COMPARISONS.items():
        folder = V2 / "comparisons" / name
        assert not any(record.error for record in run(folder).runs)
        for path in folder.glob("report.*"):
            path.unlink()


def attributes_of(specimen):
    inherited = {*dir(gym.Env), *dir(gym.vector.VectorEnv)} - {"reset", "step", "render", "close"}
    names = [name for name in dir(specimen) if not name.startswith("_") and name not in PLUMBING | inherited]
    return {name: surface.parameters_of(getattr(specimen, name)) for name in names}


def flags_of(command):
    spellings = [spelling for one in command.params for spelling in (*one.opts, *one.secondary_opts)]
    return [spelling for spelling in spellings if spelling.startswith("-")]


def write_surface():
    root = typer.main.get_command(app)
    exported = {name: surface.parameters_of(item) for name, item in surface.exported().items()}
    document = {
        "exported": exported | dict.fromkeys(NOT_CONSTRUCTED),
        "attributes": {name: attributes_of(specimen) for name, specimen in surface.specimens().items()},
        "flags": {"": flags_of(root)} | {name: flags_of(command) for name, command in root.commands.items()},
        "methods": [*METHODS],
        "ids": [name for name in gym.registry if name.startswith("FlowShop/") and "Conveyor" not in name],
    }
    (V2 / "surface.json").write_text(json.dumps(document, indent=1) + "\n")


if __name__ == "__main__":
    assert sys.version_info[:2] == stored.RECORDED_PYTHON
    V2.mkdir()
    own_code.register()
    stored.labelled_plant().save(V2 / "instance.json")
    stored.save_timetables(stored.labelled_plant(), V2)
    write_workbook()
    write_trainings()
    write_comparisons()
    write_surface()
    arrays.record()
    for lock in V2.rglob(".lock"):
        lock.unlink()
