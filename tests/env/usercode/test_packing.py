"""A user's code travels by value, and a library by its name."""

import importlib
import pickle
import sys

import cloudpickle
import pytest

from flowshop_env.usercode.packing import pack


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Write a module into a folder, and import it for this test only."""
    names = []

    def write_and_import(folder, name, source):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path / folder)
        names.append(name)
        return importlib.import_module(name)

    yield write_and_import
    for name in names:
        sys.modules.pop(name, None)


def test_a_function_and_its_helper_load_without_their_files(imported, tmp_path):
    imported("project", "own_helper", "def double(x): return 2 * x")
    module = imported("project", "own_method", "import own_helper\ndef f(x): return own_helper.double(x) + 1")
    packed = pack(module.f)
    sys.path[:] = [entry for entry in sys.path if entry != str(tmp_path / "project")]
    del sys.modules["own_helper"], sys.modules["own_method"]
    assert pickle.loads(packed)(3) == 7


def test_a_library_outside_the_prefix_travels_by_name(imported):
    source = "import threading\nLOCK = threading.Lock()\ndef f(): return LOCK"  # a lock cannot be pickled
    library = imported("site-packages", "some_library", source)
    assert pickle.loads(pack(library.f)) is library.f


def test_packing_leaves_cloudpickle_as_it_was(imported):
    pack(imported("project", "own_method", "def f(): pass").f)
    assert "own_method" not in cloudpickle.list_registry_pickle_by_value()


def test_a_cached_helper_that_calls_itself_loads_without_its_file(imported, tmp_path):
    source = "import functools\n@functools.lru_cache(9)\ndef fib(n): return n if n < 2 else fib(n - 1) + fib(n - 2)"
    packed = pack(imported("project", "own_cached", source).fib)
    sys.path[:] = [entry for entry in sys.path if entry != str(tmp_path / "project")]
    del sys.modules["own_cached"]
    fib = pickle.loads(packed)
    assert fib(10) == 55
    assert fib.cache_parameters()["maxsize"] == 9
