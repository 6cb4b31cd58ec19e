"""Tables and paragraphs on standard output. Users' text is never taken for markup."""

import textwrap
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table


def say(text: str = "", style: str | None = None) -> None:
    _console().print(text, style=style)


def show_list(title: str, items: Iterable[str]) -> None:
    say(f"\n{title}", "bold")
    for item in items:
        say(textwrap.fill(f"- {item}", _console().width, subsequent_indent="  "))


def show_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    listed = list(rows)
    widest = max((len(row[0]) for row in listed), default=0)
    table.add_column(header[0], overflow="fold", no_wrap=widest < _console().width / 3)
    for name in header[1:]:
        table.add_column(name, justify="right", overflow="fold")
    for row in listed:
        table.add_row(*row)
    say(f"\n{title}", "bold")
    _console().print(table)


def _console() -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = min(console.width, 110) if console.is_terminal else 110
    return console
