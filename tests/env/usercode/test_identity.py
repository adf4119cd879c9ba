"""An identity changes with every edit that can change a result, and with nothing else."""

import json
import sys
import threading

import pytest

from flowshop_env import InputError
from flowshop_env.usercode.identity import identity_of

IMPORTS = "import collections, dataclasses, enum, functools, re, types, numba, numpy as np\n"

#: Programs that define `f`. An edit changes the @@ in one from 2 to 5.
PROGRAMS = {
    "constant": "def f(x): return @@ * x",
    "default": "def f(x, k=@@): return k * x",
    "keyword default": "def f(x, *, k=@@): return k * x",
    "default of a helper": "def h(x, k=@@): return k * x\ndef f(x): return h(x)",
    "inner function": "def f(x):\n def h(y): return @@ * y\n return h(x)",
    "lambda": "def f(x): return sorted(x, key=lambda y: y % @@)",
    "global in a lambda": "K = @@\ndef f(x): return sorted(x, key=lambda y: y % K)",
    "global in a comprehension": "K = @@\ndef f(x): return [K * y for y in x]",
    "name of a keyword": "def f(x): return x(k@@=1)",
    "name of a parameter": "def f(x, k@@=1): return x",
    "name of an attribute": "def f(x): return x.k@@",
    "jitted helper": "@numba.njit\ndef h(x): return @@ * x\ndef f(x): return h(x)",
    "option of a jitted helper": "@numba.njit(fastmath=@@ > 3)\ndef h(x): return x\ndef f(x): return h(x)",
    "vectorized helper": "@numba.vectorize\ndef h(x): return @@ * x\ndef f(x): return h(x)",
    "cached helper": "@functools.cache\ndef h(x): return @@ * x\ndef f(x): return h(x)",
    "helper in a library's wrapper": "@np.errstate(all='ignore')\ndef h(x): return @@ * x\ndef f(x): return h(x)",
    "module attribute": "m = types.ModuleType('m'); m.K = @@\ndef f(x): return m.K * x",
    "submodule attribute": "m = types.ModuleType('m'); m.n = types.ModuleType('m.n'); m.n.K = @@\nf = lambda: m.n.K",
    "module that is passed on": "m = types.ModuleType('m'); m.K = @@\ndef f(x): return getattr(m, x)",
    "NumPy scalar": "K = np.int64(@@)\ndef f(x): return K * x",
    "middle of a long array": "A = np.zeros(9999); A[5000] = @@\ndef f(x): return A[x]",
    "shape of an array": "A = np.zeros(10).reshape(@@, -1)\ndef f(x): return A[x]",
    "array of objects": "A = np.array([[@@], None], object)\ndef f(x): return A[x]",
    "text": "K = 'k@@'\ndef f(x): return x[K]",
    "list": "K = [1, [@@]]\ndef f(x): return K[x]",
    "dict": "K = {'a': @@}\ndef f(x): return K[x]",
    "values of a dict": "K = {'a': @@}.values()\ndef f(x): return x in K",
    "set": "K = {'a', 'b', 'c', 'k@@'}\ndef f(x): return x in K",
    "set in the code": "def f(x): return x in {'a', 'b', 'c', 'k@@'}",
    "deque": "K = collections.deque([@@])\ndef f(x): return K[x]",
    "pattern": "K = re.compile('@@')\ndef f(x): return K.match(x)",
    "library function": "h = np.sin if @@ > 3 else np.cos\ndef f(x): return h(x)",
    "library's Python function": "h = re.match if @@ > 3 else re.search\ndef f(x): return h(x)",
    "library class": "h = int if @@ > 3 else float\ndef f(x): return h(x)",
    "library module": "h = re if @@ > 3 else np\ndef f(x): return h.split(x)",
    "seed of a generator": "rng = np.random.default_rng(@@)\ndef f(x): return rng.permutation(x)",
    "beside the shared generator": "from random import shuffle\ndef f(x): return shuffle(x) or @@",
    "closure": "def make(k): return lambda x: k * x\nf = make(@@)",
    "attribute of the function": "def f(x): return f.k * x\nf.k = @@",
    "mutual recursion": "def h(x): return f(x - @@)\ndef f(x): return h(x)",
    "partial": "f = functools.partial(lambda k, x: k * x, @@)",
    "named partial": "def h(x, k): return k * x\nf = functools.update_wrapper(functools.partial(h, k=@@), h)",
    "state of a callable": "class C:\n def __call__(self): return self.k\nf = C(); f.k = @@",
    "helper of a callable": "class C:\n def h(self): return @@\n def __call__(self): return self.h()\nf = C()",
    "base class": "class B:\n k = @@\nclass C(B):\n def __call__(self): return self.k\nf = C()",
    "property": "class C:\n @property\n def k(self): return @@\nc = C()\nf = lambda: c.k",
    "static method": "class C:\n @staticmethod\n def h(): return @@\nf = lambda: C.h()",
    "bound method": "class C:\n def h(self): return self.k\nc = C(); c.k = @@\nf = c.h",
    "dataclass": "@dataclasses.dataclass\nclass C:\n k: int = @@\nf = lambda: C().k",
    "enum": "class E(enum.Enum):\n K = @@\nf = lambda: E.K.value",
}


def defined(source):
    """The `f` that a notebook gets from running some source."""
    namespace = {"__name__": "__main__"}
    exec(IMPORTS + source, namespace)
    return namespace["f"]


def identity_of_source(source):
    return identity_of(defined(source))


@pytest.mark.parametrize("name", PROGRAMS)
def test_an_edit_changes_the_identity(name):
    before, after = (identity_of_source(PROGRAMS[name].replace("@@", digit)) for digit in "25")
    assert before != after


def test_identities_hold_in_a_process_with_other_hashes_addresses_and_lines(python, tmp_path):
    sources = {name: program.replace("@@", "2") for name, program in PROGRAMS.items()}
    (tmp_path / "sources.json").write_text(json.dumps(sources))
    script = (
        "import json\n"
        "from flowshop_env.usercode.identity import identity_of\n"
        "identities = {}\n"
        "for name, source in json.load(open('sources.json')).items():\n"
        "    namespace = {'__name__': '__main__'}\n"
        f"    exec('# a comment\\n\\n' + {IMPORTS!r} + source, namespace)\n"
        "    identities[name] = identity_of(namespace['f'])\n"
        "print(json.dumps(identities))\n"
    )
    there = json.loads(python("-c", script, PYTHONHASHSEED="123").stdout)
    assert there == {name: identity_of_source(source) for name, source in sources.items()}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("def f(a, b): return a - b", "def f(b, a): return a - b"),
        ("def f(a, b): return a < b", "def f(a, b): return a > b"),
        ("K = 1\nf = lambda: K", "K = 1.0\nf = lambda: K"),
        ("K = [1, 2]\nf = lambda: K", "K = [2, 1]\nf = lambda: K"),
        ("def f(a):\n if a:\n  a()\n  a()\n a()", "def f(a):\n if a:\n  a()\n a()\n a()"),
        (
            "def f(a):\n a()\n try:\n  a()\n except OSError: pass",
            "def f(a):\n try:\n  a()\n  a()\n except OSError: pass",
        ),
    ],
    ids=["order of parameters", "comparison", "type of a number", "order of a list", "reach of if", "reach of try"],
)
def test_a_rearrangement_changes_the_identity(before, after):
    assert identity_of_source(before) != identity_of_source(after)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("def f(x): return x + 1", "def f(x):\n 'A docstring.'\n # a comment\n return (x\n + 1)"),
        ("def f(x):\n if x: pass\n return x", "def f(x):\n if x:\n  pass\n return x"),
        ("class C:\n k = 1\nf = C()", "class C:\n 'A docstring.'\n k = 1\nf = C()"),
        ("def f(x): return x.k", "k = 3\ndef f(x): return x.k"),
        (
            "m = types.ModuleType('m'); m.K = 1\nf = lambda: m.K",
            "m = types.ModuleType('m'); m.K = 1; m.other = 2\nf = lambda: m.K",
        ),
    ],
    ids=["comments", "layout", "docstring of a class", "unread global", "unread module attribute"],
)
def test_an_edit_without_effect_keeps_the_identity(before, after):
    assert identity_of_source(before) == identity_of_source(after)


@pytest.mark.parametrize("name", ["jitted helper", "vectorized helper", "cached helper"])
def test_calling_a_function_keeps_its_identity(name):
    function = defined(PROGRAMS[name].replace("@@", "2"))
    before = identity_of(function)
    assert function(3) == 6
    assert identity_of(function) == before


def test_a_torch_network_is_known_by_its_weights():
    source = "import torch\ntorch.manual_seed({})\nnet = torch.nn.Linear(2, 2)\nf = lambda x: net(x)"
    first, again, other = (defined(source.format(seed)) for seed in (0, 0, 1))
    assert identity_of(first) == identity_of(again) != identity_of(other)


def test_an_environment_is_known_by_its_keywords_and_not_by_its_episode():
    source = "import gymnasium\nenv = gymnasium.make('flowshop_env:FlowShop/Permutation-v0', n_jobs={})\nenv.reset()\n"
    first, again, other = (defined(source.format(jobs) + "f = lambda: env") for jobs in (4, 4, 5))
    assert identity_of(first) == identity_of(again) != identity_of(other)


@pytest.mark.parametrize(
    "statement", ["import own_tools.inner", "from own_tools import inner", "import own_tools.outer"]
)
def test_a_module_that_is_imported_inside_the_function_counts(tmp_path, monkeypatch, statement):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delitem(sys.modules, "own_tools", raising=False)
    (tmp_path / "own_tools").mkdir()
    (tmp_path / "own_tools" / "__init__.py").touch()
    (tmp_path / "own_tools" / "outer.py").write_text("from . import inner, outer")
    identities = []
    for content in ("K = 2", "# a comment\nK = 2", "K = 5"):
        (tmp_path / "own_tools" / "inner.py").write_text(content)
        identities.append(identity_of_source(f"def f():\n import os, numpy, no_such_module\n {statement}"))
    assert identities[0] == identities[1] != identities[2]


def test_a_method_that_the_user_has_installed_is_read_like_their_own(monkeypatch):
    def installed(source):
        module = type(sys)("own_package")
        module.__file__ = "/venv/site-packages/own_package.py"
        monkeypatch.setitem(sys.modules, "own_package", module)
        exec(source, vars(module))
        return identity_of(module.f)

    assert installed("h = lambda: 2\nf = lambda: h()") != installed("h = lambda: 5\nf = lambda: h()")


def test_an_object_that_cannot_be_pickled_counts_by_its_type():
    assert identity_of(threading.Lock()) == identity_of(threading.Lock()) != identity_of(threading.RLock())


def test_data_that_is_nested_too_deeply_gets_a_clear_error():
    nested = []
    for _ in range(5000):
        nested = [nested]
    with pytest.raises(InputError, match="nested too deeply"):
        identity_of(nested)
