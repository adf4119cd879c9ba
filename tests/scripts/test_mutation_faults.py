"""The faults that `make mutation-check` plants."""

import ast
from pathlib import Path

import pytest
from mutation_faults import faults_in, sample
from mutation_targets import source_files

ROOT = Path(__file__).parent.parent.parent


def changed_lines(source):
    return {fault.after.strip() for fault in faults_in("file.py", source)}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("a < b", {"a <= b", "a > b"}),
        ("a == b != c", {"a != b != c", "a == b == c"}),
        ("a is not None", {"a is None"}),
        ("(a + b) * c", {"(a - b) * c", "(a + b) / c"}),
        ("a -= b", {"a += b"}),
        ("a and not b", {"a or not b", "a and b"}),
        ("-a", {"a"}),
        ("a[0]", {"a[1]"}),
        ("a[1]", {"a[0]", "a[2]"}),
        ("True", {"False"}),
        ("min(a, np.maximum(b, c))", {"max(a, np.maximum(b, c))", "min(a, np.minimum(b, c))"}),
        ("f('×', a + b)", {"f('×', a - b)"}),
        ("(a  # this or that\n or b)", {"and b)"}),
    ],
)
def test_an_expression_gets_the_faults_of_its_kind(source, expected):
    assert changed_lines(source) == expected


@pytest.mark.parametrize(
    "source",
    [
        '"""1 + 1 is not 3."""',
        "from a import minimum",
        "a: Literal[1] | None",
        "def f(a: int | None) -> int | None: ...",
        "raise InputError(describe(a + 1))",
        "log.warning('%s', a + 1)",
        "f'{a + 1}'",
        "'Job ' + name",
    ],
)
def test_docstrings_imports_annotations_and_messages_get_no_faults(source):
    assert changed_lines(source) == set()


def test_statements_are_dropped_unless_they_define_a_name():
    source = "def f(a):\n    b = a\n    b = g(b)\n    a.c = b\n    g(a)\n    return b\n"
    dropped = [fault.line for fault in faults_in("file.py", source) if fault.after == "    pass"]
    assert dropped == [3, 4, 5]


def test_planting_changes_only_the_faults_own_line():
    source = "a = b + c\na = b + c\n"
    first, second = faults_in("file.py", source)
    assert first.planted_in(source) == "a = b - c\na = b + c\n"
    assert second.planted_in(source) == "a = b + c\na = b - c\n"
    assert first.id != second.id


def test_a_fault_keeps_its_id_when_other_lines_change():
    assert faults_in("file.py", "a + b\n")[0].id == faults_in("file.py", "c * d\na + b\n")[1].id


def test_a_sample_depends_on_its_seed_and_not_on_the_order_of_the_faults():
    faults = faults_in("file.py", "a + b\n" * 100)
    assert len(set(sample(faults, seed=0, count=10))) == 10
    assert sample(faults, seed=0, count=10) == sample(faults[::-1], seed=0, count=10)
    assert sample(faults, seed=0, count=10) != sample(faults, seed=1, count=10)


def test_sampled_faults_of_the_real_source_are_other_valid_programs():
    sources = {path: (ROOT / path).read_text(encoding="utf-8") for path in source_files(ROOT)}
    faults = [fault for path, source in sources.items() for fault in faults_in(path, source)]
    for fault in sample(faults, seed=0, count=20):
        source = sources[fault.path]
        assert ast.dump(ast.parse(fault.planted_in(source))) != ast.dump(ast.parse(source))
