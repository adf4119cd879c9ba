"""Files from benchmark sites and from real plants, against the values that were recorded with them."""

import csv
import itertools
import json
import re

import numpy as np
import pytest

from flowshop_env import InputError, load, load_all, make_problem


def csv_rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture
def manifest(shared):
    """Give the row of each published file, by its path."""
    return {shared / "files" / row["file"]: row for row in csv_rows(shared / "files" / "manifest.csv")}


@pytest.fixture
def cases(shared):
    """Give what is expected of each small case, by its path."""
    expected = json.loads((shared / "cases" / "expected.json").read_text())
    return {shared / "cases" / name: case for name, case in expected.items()}


def times_per_stage(instance):
    if instance.stages is None:
        return instance.processing
    last_machines = np.cumsum(instance.stages) - 1
    return instance.processing[:, last_machines]


def test_published_files_have_their_recorded_sizes_and_totals(manifest):
    for path, row in manifest.items():
        if row["layout"] in ("distributed_pairs", "orlib_multi"):
            continue
        for total, instance in zip(row["total_processing"].split(), load_all(path), strict=True):
            times = times_per_stage(instance)
            assert times.shape == (int(row["jobs"]), int(row["machines"])), path.name
            assert times.sum() == int(total), path.name


def test_a_published_distributed_shop_is_refused(manifest):
    (path,) = [path for path, row in manifest.items() if row["layout"] == "distributed_pairs"]
    with pytest.raises(InputError, match=r"Line 2.*distributed"):
        load(path)


def test_or_librarys_instances_have_their_names_totals_and_best_makespans(shared, manifest):
    (path,) = [path for path, row in manifest.items() if row["layout"] == "orlib_multi"]
    for known, instance in zip(csv_rows(shared / "reference" / "orlib.csv"), load_all(path), strict=True):
        assert instance.name == known["name"]
        assert instance.processing.sum() == int(known["total_processing"])
        assert str(make_problem("permutation", instance).best_known or "") == known["makespan"]


@pytest.mark.parametrize(
    ("source", "variant", "makespan"),
    [
        ("tai20_5.txt:ta003", "permutation", 1081),
        ("tai20_20_0.txt", "permutation", 2297),
        ("20x5_flowshop.xlsx", "permutation", 1278),
        ("VFR10_5_1_Gap.txt", "permutation", 695),
        ("SDST10_ta001.txt", "setup", 1330),
        ("SDST50_ta041.txt", "setup", 3923),
        ("SDST125_ta011.txt", "setup", 2656),
    ],
)
def test_a_published_file_gets_its_best_known_makespan(shared, source, variant, makespan):
    assert make_problem(variant, f"{shared}/files/{source}", "makespan").best_known == makespan


def test_the_readable_cases_give_their_recorded_fields(cases):
    readable = {path: case for path, case in cases.items() if "refusal_names" not in case}
    assert readable
    for path, case in readable.items():
        instances = load_all(path, **case.get("options", {}))
        for instance, fields in zip(instances, case["instances"], strict=True):
            found = {field: np.asarray(getattr(instance, field)).tolist() for field in fields}
            assert found == fields, path.name


def test_the_other_cases_are_refused_by_their_cause(cases):
    causes = {path: case["refusal_names"] for path, case in cases.items() if "refusal_names" in case}
    assert causes
    for path, cause in causes.items():
        with pytest.raises(InputError, match=re.compile(cause, re.IGNORECASE)):
            load(path)


def test_a_circuit_board_plants_orders_have_two_machines(shared):
    assert load(shared / "plants" / "pcb_orders_1.csv").machine_names == ("t_smd", "t_aoi")


def test_a_steel_plants_machine_names_give_its_stages(shared):
    assert load(shared / "plants" / "steel_pt.csv").stages == (4, 2, 2, 2, 4)


def test_the_planners_workbooks_give_their_recorded_fields_and_values(shared):
    folder = shared / "cases" / "workbooks"
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        if "refusal_names" in case:
            with pytest.raises(InputError, match=re.compile(case["refusal_names"], re.IGNORECASE)):
                load_all(folder / name)
            continue
        for instance, fields in zip(load_all(folder / name, **case.get("options", {})), case["instances"], strict=True):
            assert {field: np.asarray(getattr(instance, field)).tolist() for field in fields} == fields, name
        for objective in case.keys() & {"makespan", "total_tardiness"}:
            orders = list(itertools.permutations(range(instance.n_jobs)))
            assert make_problem("plant", instance, objective).evaluate_many(orders).min() == case[objective], name
