"""Files that are not our agents'."""

import pytest

from flowshop_agents import load_agent
from flowshop_env import InputError


def test_a_zip_archive_is_refused_with_a_pointer_to_stable_baselines3(tmp_path):
    (tmp_path / "model.zip").write_bytes(b"PK\x03\x04\0\0")
    with pytest.raises(InputError, match=r"zip archive.*PPO.load"):
        load_agent(tmp_path / "model.zip")
