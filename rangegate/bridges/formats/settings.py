"""TOML files into pydantic models, with errors that a person can act on."""

import contextlib
import copy
import difflib
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from rangegate.bridges.formats.source import MAX_SETTINGS_BYTES, PathLike, naming, read_text, shown
from rangegate.tracker.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

MAX_PROBLEMS_SHOWN = 5
MAX_KEY_DEPTH = 32
_DEEP_KEY = re.compile(rf"^[ \t\[]*+(?:[\w\"' \t-]++\.){{{MAX_KEY_DEPTH}}}", re.MULTILINE)
_HINTS = (
    (r"=\s*[-+]?\d+,\d", "write numbers with a decimal point and no commas"),
    (r"[“”‘’]", "use straight quotes"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true or false in lower case"),
    (r'=\s*"[^"]*\\', "put a path with backslashes in 'single quotes'"),
    (r"=\s*[-+]?\.\d", "write a digit before the decimal point"),
    (r"=\s*[A-Za-z]", 'put text in "quotes"'),
    (r"^\s*\w+\s*:", "write key = value"),
)


def load_settings(path: PathLike, model: type[Model]) -> Model:
    with naming(path):
        return validate_settings(read_toml(path), model)


def read_toml(path: PathLike) -> dict[str, Any]:
    with naming(path):
        return parse_toml(read_text(path, MAX_SETTINGS_BYTES))


def parse_toml(text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):  # tomllib's time grows with the square of a key's depth
        raise InputError(f"a key is nested more than {MAX_KEY_DEPTH} deep")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("lists or tables are nested too deeply") from None
    except ValueError as error:
        place = re.search(r"line (\d+), column \d+\)$", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()[:200]
        hint = next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")
        raise InputError(f"not valid TOML: {error}: {shown(line)}{hint}") from None


def validate_settings(values: Mapping[str, Any], model: type[Model]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        if (recased := _with_keywords_recased(values, error)) is not None:
            return validate_settings(recased, model)
        problems = list(dict.fromkeys(_problems(error, model)))
    if len(problems) > MAX_PROBLEMS_SHOWN:
        problems[MAX_PROBLEMS_SHOWN:] = [f"and {len(problems) - MAX_PROBLEMS_SHOWN} more"]
    raise InputError("\n  ".join(problems))


def _with_keywords_recased(values: Mapping[str, Any], error: ValidationError) -> Any:
    """A copy in which "TRANSMIT" is "transmit", and so on; None if no keyword needs that."""
    copied, changed = copy.deepcopy(values), False
    for problem in error.errors():
        if problem["type"] == "literal_error" and isinstance(given := problem["input"], str):
            choices = re.findall(r"'([^']*)'", problem["ctx"]["expected"])
            meant = [word for word in choices if word.lower() == given.strip().lower()]
            *table, key = problem["loc"]
            with contextlib.suppress(LookupError, TypeError):  # a place inside a union
                holder: Any = copied
                for step in table:
                    holder = holder[step]
                if holder[key] == given != meant[0]:
                    holder[key], changed = meant[0], True
    return copied if changed else None


def _problems(error: ValidationError, model: type[BaseModel]) -> Iterator[str]:
    """Unknown keys come first: a misspelt key explains the missing one that it was meant for."""
    explained = set()
    for problem in sorted(error.errors(), key=lambda p: p["type"] != "extra_forbidden"):
        place, kind, value = problem["loc"], problem["type"], problem["input"]
        if kind == "extra_forbidden":
            table, key = place[:-1], str(place[-1])
            known = _keys(model, table)
            if close := difflib.get_close_matches(key.lower()[:100], known, 1):
                explained.add((*table, close[0]))
            homes = [name for name in _keys(model, ()) if key in _keys(model, (name,))]
            if homes:
                advice = f"it belongs under [{homes[0]}]"
            elif close:
                advice = f"did you mean {close[0]!r}?"
            else:
                advice = f"the keys here are {', '.join(known)}"
            yield f"{_label(table)}unknown key {shown(key)}; {advice}"
        elif kind == "missing":
            if place not in explained:
                yield f"{_label(place[:-1])}{place[-1]!r} is missing"
        elif kind == "too_short" and len(value) >= problem["ctx"]["min_length"]:
            continue  # short only because of items that have their own message
        elif kind in ("list_type", "tuple_type") and isinstance(value, dict):
            yield f"write [[{place[-1]}]], with double brackets: there may be several"
        else:
            message = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
            given = "" if isinstance(value, dict | list) else f" (it is {shown(value)})"
            yield f"{_label(place)}{message}{given}"


def _label(place: tuple[int | str, ...]) -> str:
    words = "".join(f" {p + 1}" if isinstance(p, int) else f", {p}" for p in place)
    return words.lstrip(", ") + ": " if place else ""


def _keys(model: type[BaseModel], place: tuple[int | str, ...]) -> dict[str, Any]:
    """The keys of the table at this place, and their types."""
    keys = _fields(model)
    for step in place:
        if step in keys:  # the other steps are list indices and users' own names
            keys = _fields(keys[str(step)])
    return keys


def _fields(annotation: Any) -> dict[str, Any]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {f.alias or name: f.annotation for name, f in annotation.model_fields.items()}
    return {key: kind for part in get_args(annotation) for key, kind in _fields(part).items()}
