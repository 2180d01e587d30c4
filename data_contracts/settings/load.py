"""Read `windlull.toml`, reporting all of its faults at once."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ..errors import InputError, suggest
from ..text import decode
from ..workspace import SETTINGS_FILE, settings_file
from .references import broken_references, impossible_combinations
from .root import Settings

S = TypeVar("S", bound=BaseModel)


def load_settings(workspace: Path) -> Settings:
    path = settings_file(workspace)
    try:
        text, _ = decode(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{path}: no such file. Name the workspace's folder or its settings file with -w, "
            "or make one with `windlull init`."
        ) from None
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Check it, and save it as UTF-8.") from None
    return parse_settings(text, str(path))


def parse_settings(text: str, origin: str = SETTINGS_FILE) -> Settings:
    try:
        raw = _parse_toml(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{origin}: not valid TOML: {error}. On that line, check that text is in straight quotes, "
            "numbers have a decimal point and paths use forward slashes."
        ) from None
    problems = list(broken_references(raw))
    try:
        settings = Settings.model_validate(raw)
    except ValidationError as error:
        problems = [_explain(detail) for detail in error.errors()] + problems
    else:
        problems = problems or list(impossible_combinations(settings))
        if not problems:
            return settings
    raise InputError(*(f"{origin}: {problem}" for problem in problems))


def _parse_toml(text: str) -> dict[str, Any]:
    """A word processor curls quotes and hardens spaces. They are mended only where the file is otherwise invalid."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.translate(str.maketrans("“”„‘’\u00a0\u202f", '"""\'\'  ')))


def validated(section: type[S], options: dict[str, Any]) -> S:
    """Check a command's options as the section whose keys they stand for."""
    try:
        return section.model_validate(options)
    except ValidationError as error:
        raise InputError(*(_explain(detail).removeprefix(": ") for detail in error.errors())) from None


def _explain(detail: ErrorDetails) -> str:
    *parents, key = detail["loc"] or ("",)
    where = f"{_place(parents)}: " if parents else ""
    if detail["type"] == "extra_forbidden":
        return f"{where}unknown key {key!r}. {suggest(str(key), _section_at(parents).model_fields)}"
    if detail["type"] == "missing":
        return f"{where}{key} is missing. Add it."
    if detail["type"] == "value_error":
        return f"{_place(list(detail['loc']))}: {detail['msg'].removeprefix('Value error, ')}"
    if detail["type"] == "list_type" and isinstance(detail["input"], dict):
        header = ".".join(part for part in detail["loc"] if isinstance(part, str))
        return f"{where}[{header}] is a list of sections. Write [[{header}]], with double brackets."
    return f"{_place(list(detail['loc']))} is {detail['input']!r}, but {_broken_rule(detail)}."


def _broken_rule(detail: ErrorDetails) -> str:
    """Reword the rules that pydantic states in Python's terms, and spot a percentage given for a share."""
    bounds, given = detail.get("ctx", {}), detail["input"]
    if detail["type"] == "model_type":
        return "it should be a table. Write it like { key = value }"
    if bounds.get("min_length") == 1:
        return "it should not be empty. Fill it in"
    rule = detail["msg"].replace("Input should", "it should")
    is_percentage = bounds.get("le") == 1 and isinstance(given, int | float) and 2 <= given <= 100
    return rule[0].lower() + rule[1:] + (f". For {given:g}%, write {given / 100:g}" if is_percentage else "")


def _place(path: list[Any]) -> str:
    """Spell ("farms", 0, "contract") as "[[farms]] no. 1, contract"."""
    words = [f" no. {part + 1}" if isinstance(part, int) else f", {part}" for part in path]
    if len(path) > 1 and isinstance(path[1], int):
        words[0] = f"[[{path[0]}]]"
    return "".join(words).removeprefix(", ")


def _section_at(path: list[Any]) -> type[BaseModel]:
    section: type[BaseModel] = Settings
    for part in path:
        if isinstance(part, str):
            section = next(sections_in(section.model_fields[part].annotation))
    return section


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield the sections that a field's type holds, inside lists and unions too."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)
