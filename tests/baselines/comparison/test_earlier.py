"""The digests that earlier releases stored."""

import functools
import hashlib
import sys

import pytest

from flowshop_baselines.comparison.earlier import digest_of_code, digest_of_source, without_addresses
from flowshop_baselines.comparison.entrants import as_entrant

PROGRAM = """
import numpy as np
RATE = 2
TABLE = np.array([1, 2])
NAME = "ignored"
def helper(x):
    return helper(x - 1) if x else RATE
def make(factor):
    def fold(total):
        return [helper(total) + TABLE[0] + factor, NAME, np.sum, lambda: 1]
    return fold
fold = make(0.5)
"""


def method(problem):
    return [0]


def test_a_function_is_its_name_its_source_and_its_keywords():
    source = "def method(problem):\n    return [0]\n"
    digest = hashlib.sha256(source.encode("utf-32-le")).hexdigest()[:16]  # as NumPy holds text
    assert as_entrant((method, {"depth": 2})).earlier_identity() == f"method {digest} {{'depth': 2}}"


def test_a_callable_without_source_counts_as_empty_text():
    assert digest_of_source(functools.partial(method)) == hashlib.sha256(bytes(4)).hexdigest()[:16]


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the digest was recorded with Python 3.11")
def test_the_digest_of_code_is_the_one_that_release_6e13242_gave():
    namespace = {"__name__": "notebook"}
    exec(PROGRAM, namespace)
    assert digest_of_code(namespace["fold"]) == "5811cae80bc2cfd4"


def test_addresses_are_left_out_of_keywords():
    assert without_addresses("{'key': <function f at 0x7f3Ab>, 'n': 10}") == "{'key': <function f>, 'n': 10}"
