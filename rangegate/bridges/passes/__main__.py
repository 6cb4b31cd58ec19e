"""The child process of `PassPlugin`. It ends when its input closes, however the tracker ends."""

import contextlib
import os
import pickle
import sys
import warnings


def main() -> None:
    os.nice(5)  # before the imports, which are the heaviest thing that it does
    from rangegate.bridges.logs import log_to_stderr
    from rangegate.bridges.passes.keeper import Keeper, log
    from rangegate.tracker.earth.orientation import use_orientation_table
    from rangegate.tracker.passes.news import join_news

    log_to_stderr()
    warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
    orders, replies = sys.stdin.buffer, sys.stdout.buffer
    with contextlib.suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        table, *arguments = pickle.load(orders)
        use_orientation_table(table)
        with contextlib.closing(Keeper(*arguments)) as keeper:
            while True:
                news = join_news(list(iter(lambda: pickle.load(orders), None)))
                reply = pickle.dumps(tuple(keeper.take(news)))
                replies.write(len(reply).to_bytes(8) + reply)
                replies.flush()
    os._exit(0)  # there may be nobody left to flush a reply to


if __name__ == "__main__":
    main()
