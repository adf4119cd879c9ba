"""Where faults are planted, and which tests are run for each, in which order."""

from collections.abc import Iterable, Mapping
from pathlib import Path

PLANT = "tests/env/plant/**/test_*.py"
SCHEDULES = "tests/env/schedules/**/test_*.py"
PLANT_ENVIRONMENTS = "tests/env/envs/**/test_*plant*.py"
ONLINE_ENVIRONMENTS = "tests/env/envs/**/test_*online*.py"
LEARNING = "tests/env/learning/**/test_*.py"
DISPATCHING = "tests/baselines/dispatching/**/test_*.py"
DISPATCHER = "tests/baselines/**/test_*dispatcher*.py"
TUNING = "tests/baselines/**/test_*tuning*.py"
EXACT = "tests/baselines/exact/**/test_*.py"
PLANT_METHODS = "tests/baselines/**/test_*plant*.py"
COMPARISON = "tests/baselines/comparison/**/test_*.py"
RELEASED_PLANTS = "tests/released/test_second_plants.py"
RELEASED_FILES = "tests/released/test_second_files.py"

_AROUND_A_PLANT = [RELEASED_PLANTS, PLANT_ENVIRONMENTS, ONLINE_ENVIRONMENTS, LEARNING, DISPATCHING, PLANT_METHODS]

#: The files and folders that get faults. Each has the tests that bear on it: first its own, then the likeliest others.
TARGETS = {
    "flowshop_env/plant": [PLANT, *_AROUND_A_PLANT],
    "flowshop_env/problems/plant_core.py": [PLANT, SCHEDULES, *_AROUND_A_PLANT],
    "flowshop_env/schedules": [SCHEDULES, PLANT, RELEASED_FILES, RELEASED_PLANTS, COMPARISON],
    "baselines/flowshop_baselines/dispatching": [DISPATCHING, TUNING, RELEASED_PLANTS, PLANT_METHODS],
    "baselines/flowshop_baselines/engines/sequence_start.py": [DISPATCHING],
    "baselines/flowshop_baselines/dispatcher.py": [DISPATCHER, RELEASED_PLANTS, DISPATCHING],
    "baselines/flowshop_baselines/tuning.py": [TUNING],
    "baselines/flowshop_baselines/exact/plant_cpsat.py": [EXACT, PLANT_METHODS],
    "baselines/flowshop_baselines/exact/plant_model.py": [EXACT, PLANT_METHODS],
    "baselines/flowshop_baselines/exact/plant_solutions.py": [EXACT, PLANT_METHODS],
    "baselines/flowshop_baselines/comparison": [COMPARISON, RELEASED_FILES],
}
#: Tests within those files that train agents. They are slow, and bear on none of the targets.
LEFT_OUT = [f"{RELEASED_FILES}::test_a_stored_checkpoint_resumes"]


def source_files(tree: Path) -> list[str]:
    """The files that get faults, relative to the tree."""
    files = []
    for target in TARGETS:
        if not (tree / target).exists():
            raise SystemExit(f"{target} does not exist. Correct TARGETS in {Path(__file__).name}.")
        files += _matching(tree, [target if target.endswith(".py") else f"{target}/**/*.py"])
    return files


def all_tests(tree: Path, sources: Iterable[str]) -> list[str]:
    """The test files that bear on any of the source files."""
    return sorted({test for source in sources for test in _matching(tree, _patterns_for(source))})


def rounds_for(tree: Path, source: str, seconds: Mapping[str, float]) -> list[list[str]]:
    """The test files for a source file, in two rounds: its own tests, and then the others.

    Each round is a process, so a fault that its own tests catch never waits for the others' imports. A file named after
    the module comes first. Files of one pattern go by their `seconds`, where those are known.
    """
    own_pattern, *other_patterns = _patterns_for(source)
    ordered = []
    for pattern in (own_pattern, *other_patterns):
        ordered += sorted(_matching(tree, [pattern]), key=lambda test: seconds.get(test, 0))
    tests = list(dict.fromkeys(ordered))
    namesakes = [test for test in tests if Path(source).stem in Path(test).stem]
    own = set(_matching(tree, [own_pattern]))
    first = namesakes + [test for test in tests if test in own and test not in namesakes]
    second = [test for test in tests if test not in first]
    return [files for files in (first, second) if files]


def _patterns_for(source: str) -> list[str]:
    return next(patterns for target, patterns in TARGETS.items() if Path(source).is_relative_to(target))


def _matching(tree: Path, patterns: Iterable[str]) -> list[str]:
    return [path.relative_to(tree).as_posix() for pattern in patterns for path in sorted(tree.glob(pattern))]
