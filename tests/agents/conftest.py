import logging

import pytest

from flowshop_env.instances.notices import notice_once


@pytest.fixture
def notices(caplog):
    """A function that lists the notices given so far. A process gives each only once, so earlier ones are forgotten."""
    notice_once.cache_clear()

    def listed():
        records = [record for record in caplog.records if record.name == "flowshop_env"]
        return [record.getMessage() for record in records if record.levelno == logging.WARNING]

    return listed
