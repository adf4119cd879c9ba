import logging
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from flowshop_env.instances.notices import notice_once

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the suite itself runs on several processes
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits Ctrl-C as ignored
ROOT = Path(__file__).parent.parent


@pytest.fixture
def shared():
    """The folder of third-party files. A test that needs it is skipped where it is absent."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("third-party files in ../shared are not part of the repository")
    return folder


@pytest.fixture(autouse=True)
def _forget_notices():
    """A process gives many notices only once, which must not hide them from a later test."""
    notice_once.cache_clear()


@pytest.fixture
def notices(caplog):
    """A function that lists the notices given so far."""

    def listed():
        records = [record for record in caplog.records if record.name == "flowshop_env"]
        return [record.getMessage() for record in records if record.levelno == logging.WARNING]

    return listed


@pytest.fixture
def python(tmp_path):
    """Run Python in a new process, in an empty folder."""

    def run(*arguments, code=0, **environment):
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | environment)
        assert done.returncode == code, done.stdout + done.stderr
        return done

    return run


@pytest.fixture
def flowshop(tmp_path, monkeypatch, capsys):
    """Run the command in this process, in an empty folder. Gives its output and its error stream."""
    import gc
    import logging

    from flowshop_cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.setattr(gc, "freeze", lambda: None)
    logger = logging.getLogger("flowshop_env")

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["flowshop", *map(str, arguments)])
        monkeypatch.setattr(logger, "handlers", [])
        monkeypatch.setattr(logger, "propagate", True)
        with pytest.raises(SystemExit) as stop:
            main()
        captured = capsys.readouterr()
        assert stop.value.code == code, captured
        return captured

    return run
