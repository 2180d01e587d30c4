"""The settings files that `init` and `demo` write."""

from importlib.resources import files
from pathlib import Path

from ..data_contracts.errors import InputError
from ..sql.lock import require_writable


def template(name: str) -> str:
    return files(__name__.rpartition(".")[0]).joinpath(f"{name}.toml").read_text(encoding="utf-8")


def write_new_settings(folder: Path, name: str = "init") -> Path:
    path = folder / "windlull.toml"
    if path.exists():
        raise InputError(f"{path}: it already exists, and was left as it is. Name another folder.")
    require_writable(folder)
    path.write_text(template(name), encoding="utf-8")
    return path
