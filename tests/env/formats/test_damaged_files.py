"""Seeded damage to a file never gives another error than `InputError`."""

import numpy as np
import pytest
from sample_files import DUE, SAMPLES, SETUP_TABLES, TABLE

from flowshop_env import InputError

N_TRIALS = 300
#: What is put into a text.
SCRAPS = [*'019 \t\n\n,;.-"e#{[x', "", "", "nan", "1e999", "9" * 400, "\0", "²", "job", "total", "null", "Reldue"]
#: How many characters a scrap replaces.
CUT_LENGTHS = [0, 1, 1, 5, 99]


def damaged(text, rng):
    """Replace one to three parts of a text by scraps."""
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(len(text) + 1)
        scrap = SCRAPS[rng.integers(len(SCRAPS))]
        stop = start + rng.choice(CUT_LENGTHS)
        text = text[:start] + scrap + text[stop:]
    return text


def count_refusals(text, read):
    """Read damaged copies of a text, and count the `InputError`s. Any other error fails the test."""
    rng = np.random.default_rng(0)
    refusals = 0
    for _ in range(N_TRIALS):
        try:
            read(damaged(text, rng))
        except InputError:
            refusals += 1
    return refusals


@pytest.mark.parametrize("layout", SAMPLES)
def test_damaged_text_gives_only_our_own_error(read, layout):
    text, _ = SAMPLES[layout]
    assert count_refusals(text, read) > N_TRIALS / 10


def test_damaged_json_gives_only_our_own_error(read, tmp_path):
    DUE.save(tmp_path / "saved.json")
    assert count_refusals((tmp_path / "saved.json").read_text(), read) > N_TRIALS / 10


def test_damaged_setups_give_only_our_own_error(read, tmp_path):
    def read_with_setups(text):
        (tmp_path / "setups.csv").write_text(text, "utf-8")
        read(TABLE, setups=tmp_path / "setups.csv")

    assert count_refusals(SETUP_TABLES["matrices"], read_with_setups) > N_TRIALS / 10
