import logging

import pytest


@pytest.fixture(autouse=True)
def plain_logger(caplog):
    """A command that runs in this process leaves a handler on a stream that is then closed."""
    caplog.set_level(logging.INFO, "rangegate")
    yield
    logging.getLogger("rangegate").handlers.clear()
