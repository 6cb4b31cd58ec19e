import logging

import pytest


@pytest.fixture(autouse=True)
def plain_logger():
    """A command that runs in this process leaves a handler on a stream that is then closed."""
    yield
    logging.getLogger("rangegate").handlers.clear()
