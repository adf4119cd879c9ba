"""Which modules are the user's own."""

import json
import math
import sys
import types

import numpy as np
import pytest

import flowshop_env
from flowshop_env.usercode.ownership import is_installed, is_users, names_reached


def module_at(path, name="tools"):
    module = types.ModuleType(name)
    module.__file__ = str(path)
    return module


@pytest.mark.parametrize("module", [sys, math, json, np, np.random, flowshop_env])
def test_python_libraries_and_this_package_are_installed(module):
    assert is_installed(module)


@pytest.mark.parametrize(
    "path",
    [
        "/home/ada/.local/lib/python3.11/site-packages/tools.py",
        "/usr/lib/python3/dist-packages/tools/__init__.py",
        "/home/ada/project/.venv/lib/python3.11/site-packages/tools.py",
    ],
    ids=["--user", "the system's packages", "an environment inside the project"],
)
def test_a_library_outside_the_prefix_is_installed(path):
    assert is_installed(module_at(path))


def test_in_a_target_folder_only_what_the_installer_recorded_is_installed(tmp_path):
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools" / "inner.py").touch()
    (tmp_path / "mine.py").touch()
    (tmp_path / "tools-1.0.dist-info").mkdir()
    (tmp_path / "tools-1.0.dist-info" / "RECORD").write_text("tools/inner.py,sha256=abc,0\n\n")
    assert is_installed(module_at(tmp_path / "tools" / "inner.py", "tools.inner"))
    assert not is_installed(module_at(tmp_path / "mine.py", "mine"))


def test_a_script_under_the_prefix_is_the_users():
    assert not is_installed(module_at(f"{sys.prefix}/src/app/tools.py"))
    assert not is_installed(module_at(f"{sys.base_prefix}/src/app/tools.py"))


def test_a_module_that_is_named_like_ours_is_the_users(tmp_path):
    assert not is_installed(module_at(tmp_path / "flowshop_rules.py", "flowshop_rules"))


def test_the_main_script_and_a_module_made_in_memory_are_the_users():
    assert not is_installed(module_at("/venv/site-packages/launcher.py", "__main__"))
    assert not is_installed(types.ModuleType("tools"))


def test_a_submodule_without_a_file_belongs_to_its_package():
    assert is_installed(types.ModuleType("numpy.made_in_memory"))


@pytest.mark.parametrize(("folder", "expected"), [("/venv/site-packages/tools", True), ("/home/ada/tools", False)])
def test_a_package_without_an_init_file_goes_by_its_folder(folder, expected):
    package = types.ModuleType("tools")
    package.__path__ = [folder]
    assert is_installed(package) == expected


def test_only_plain_functions_of_the_users_count_as_theirs():
    assert is_users(module_at)
    assert not is_users(json.dumps)
    assert not is_users(len)


def test_a_function_reaches_enclosing_variables_and_the_globals_of_inner_functions():
    factor = 3

    def function():
        return lambda: factor * math.pi * unassigned

    assert names_reached(function) == {"math": math, "factor": 3}
    unassigned = 1
