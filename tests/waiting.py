"""Waiting for another process in a test."""

import time

PATIENCE = 300  # seconds; set by hand, to leave a busy machine time to compile


def wait_for(condition):
    """Return as soon as a condition holds, and fail if it never does."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
