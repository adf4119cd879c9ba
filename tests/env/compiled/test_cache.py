"""The kernel cache, as fresh processes see it. Each script prints a kernel's value, and whether it was loaded."""

import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import flowshop_env

CALLEE = """
import numpy as np
from flowshop_env.compiled.jit import inline

table = {table}

@inline
def inner():
    return table[0] + {extra}
"""
CALLER = """
import callee
from flowshop_env.compiled.jit import kernel

@kernel
def outer():
    return callee.inner()

@kernel
def other():
    return callee.inner()

def show(function):
    print(function(), "loaded" if function.stats.cache_hits else "compiled")
"""
# Root ignores permission bits only while it has capabilities. Without them it is an ordinary owner of its files.
OBEY_PERMISSIONS = """
import ctypes, os
if os.getuid() == 0:
    version_and_process = (ctypes.c_uint32 * 2)(0x20080522, 0)
    no_capabilities = (ctypes.c_uint32 * 6)()
    assert ctypes.CDLL(None).capset(version_and_process, no_capabilities) == 0
"""


def callee_source(table="(1,)", extra=0):
    return CALLEE.format(table=table, extra=extra)


@pytest.fixture
def run(python, tmp_path):
    """Run a script beside two small modules with kernels. The user's cache folder is an empty one."""
    (tmp_path / "callee.py").write_text(callee_source())
    (tmp_path / "caller.py").write_text(CALLER)
    home = str(tmp_path / "home")
    defaults = {"NUMBA_CACHE_DIR": "", "HOME": home, "XDG_CACHE_HOME": home}

    def run_script(script="", **environment):
        prelude = "import importlib, pathlib, caller, callee, sys\n"
        script = textwrap.dedent(script) + "\ncaller.show(caller.outer)"
        return python("-B", "-c", prelude + script, **(defaults | environment)).stdout.splitlines()

    return run_script


def test_a_second_process_loads_the_kernel(run):
    assert run() == ["1 compiled"]
    assert run() == ["1 loaded"]


def test_an_edit_to_a_callee_replaces_the_kernel(run, tmp_path):
    run()
    (tmp_path / "callee.py").write_text(callee_source(extra=20))
    assert run() == ["21 compiled"]
    assert len(list(tmp_path.glob("__pycache__/*.kernel"))) == 1


def test_an_edit_between_import_and_first_use_stores_no_old_code(run):
    edit = f"pathlib.Path('callee.py').write_text({callee_source(extra=20)!r})"
    assert run(edit) == ["1 compiled"]
    assert run() == ["21 compiled"]


def test_a_callee_compiled_before_a_reload_stores_no_old_constant(run):
    # `kept` is compiled with 1 in its table. The reload changes the table, but not the machine code of `kept`.
    script = f"""
        caller.other()
        kept = callee.inner
        pathlib.Path("callee.py").write_text({callee_source(table="(5,)")!r})
        importlib.reload(callee)
        callee.inner = kept
    """
    assert run(script) == ["1 compiled"]
    assert run() == ["5 compiled"]


def test_reloaded_modules_run_their_new_code(run):
    script = f"""
        caller.show(caller.outer)
        pathlib.Path("callee.py").write_text({callee_source(extra=20)!r})
        importlib.reload(callee)
        importlib.reload(caller)
    """
    assert run(script) == ["1 compiled", "21 compiled"]


@pytest.mark.parametrize("table", ["({},)", "callee.np.array([{}])"])
def test_a_constant_that_is_set_at_run_time_counts(run, table):
    assert run("callee.table = " + table.format(3)) == ["3 compiled"]
    assert run("callee.table = " + table.format(4)) == ["4 compiled"]


def test_an_edit_to_the_compiled_layer_counts_from_the_next_import(run, tmp_path):
    package = Path(flowshop_env.__file__).parent
    shutil.copytree(package, tmp_path / "flowshop_env", ignore=shutil.ignore_patterns("__pycache__"))
    edit = "with open('flowshop_env/compiled/pipeline.py', 'a') as file: file.write('EDITED = True')"
    assert run(edit) == ["1 compiled"]
    assert run() == ["1 compiled"]


def test_a_damaged_file_is_compiled_again(run, tmp_path):
    run()
    (file,) = tmp_path.glob("__pycache__/*.kernel")
    content = file.read_bytes()
    file.write_bytes(content[:900] + bytes(512) + content[1412:])
    assert run() == ["1 compiled"]


def test_kernels_run_where_no_folder_can_be_made(run, tmp_path):
    (tmp_path / "__pycache__").touch()
    (tmp_path / "home").touch()
    assert run() == ["1 compiled"]


def test_a_kernel_beside_the_source_is_read_though_a_cache_folder_is_set(run, tmp_path):
    run()
    assert run(NUMBA_CACHE_DIR=str(tmp_path / "empty")) == ["1 loaded"]


@pytest.mark.skipif(sys.platform != "linux", reason="gives up Linux capabilities")
@pytest.mark.parametrize(("cache_folder", "next_folder"), [("", "home"), ("chosen", "__pycache__")])
def test_a_read_only_cache_is_read_and_new_kernels_go_to_the_next_folder(run, tmp_path, cache_folder, next_folder):
    run(NUMBA_CACHE_DIR=cache_folder)
    (file,) = tmp_path.rglob("*.kernel")
    file.parent.chmod(0o555)
    try:
        lines = run(OBEY_PERMISSIONS + "caller.show(caller.other)", NUMBA_CACHE_DIR=cache_folder)
    finally:
        file.parent.chmod(0o755)
    assert lines == ["1 compiled", "1 loaded"]
    (new_file,) = tmp_path.rglob("caller.other*.kernel")
    assert new_file.is_relative_to(tmp_path / next_folder)


def test_processes_that_start_together_compile_once_and_say_so(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    script = """
        import time
        from numba.extending import overload
        from flowshop_env.compiled.jit import kernel

        def seven(): ...

        @overload(seven)
        def slow_to_compile():
            time.sleep(3)
            return lambda: 7

        @kernel
        def outer():
            return seven()

        print(outer(), "loaded" if outer.stats.cache_hits else "compiled")
    """
    (tmp_path / "slow.py").write_text(textwrap.dedent(script))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": tmp_path}
    children = [subprocess.Popen([sys.executable, "slow.py"], **pipes) for _ in range(2)]
    (first_output, first_errors), (second_output, _) = sorted(child.communicate() for child in children)
    assert first_output == "7 compiled\n"
    assert second_output == "7 loaded\n"
    assert first_errors.count("is compiling") == 1


def test_after_flowshop_compile_nothing_is_left_to_compile(python):
    python("-m", "flowshop_cli", "compile", "no_idle")
    script = """
        import gymnasium as gym
        from numba.core import event
        import flowshop_baselines

        with event.install_recorder("numba:run_pass") as recorder:
            env = gym.make("FlowShop/NoIdle-v0")
            env.reset()
            env.step(0)
            flowshop_baselines.solve(env.problem, "auto", time_limit=0.05).schedule
        print(len(recorder.buffer))
    """
    assert python("-c", textwrap.dedent(script)).stdout == "0\n"
