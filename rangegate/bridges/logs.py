"""The log of the commands that keep running."""

import logging
import time


def log_to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.formatter = logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%FT%TZ")
    handler.formatter.converter = time.gmtime
    logger = logging.getLogger("rangegate")
    logger.handlers = [handler]
    logger.setLevel(logging.INFO)
