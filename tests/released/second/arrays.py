"""All recorded arrays, by case and name."""

from functools import partial

import numpy as np

from second import V2, calls, episodes, stored

FILE = V2 / "arrays.npz"

#: For each group of cases, the function that gives each case's arrays.
GROUPS = {
    "episodes": episodes.PLANT_CASES | episodes.SEQUENCE_CASES,
    "calls": calls.PLANT_CASES | calls.SEQUENCE_CASES,
    "agents": {name: partial(stored.played, name) for name in stored.TRAININGS},
    "reports": {name: partial(stored.reported, name) for name in stored.COMPARISONS},
}


def record():
    arrays = {}
    for group, cases in GROUPS.items():
        for case, function in cases.items():
            arrays |= {f"{group}|{case}|{name}": array for name, array in function().items()}
    np.savez_compressed(FILE, **arrays)


def assert_as_recorded(group, case):
    arrays = GROUPS[group][case]()
    prefix = f"{group}|{case}|"
    with np.load(FILE) as archive:
        recorded = {key.removeprefix(prefix): archive[key] for key in archive.files if key.startswith(prefix)}
    assert arrays.keys() == recorded.keys()
    for name, expected in recorded.items():
        if expected.dtype.kind == "U":
            assert arrays[name].tolist() == expected.tolist(), name
        elif "observations" in name:  # they are float32, and a processor may fuse operations
            np.testing.assert_allclose(arrays[name], expected, atol=1e-3, rtol=1e-6, err_msg=name)
        else:
            np.testing.assert_allclose(arrays[name], expected, atol=1e-7, rtol=1e-7, err_msg=name)
