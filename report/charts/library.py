"""The script that draws the charts, bundled so that the report needs no network."""

import os
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from secrets import token_hex
from typing import Any

from .base import alt


def chart_library() -> str:
    """Return Vega and Vega-Lite, safe to put in a script element.

    Bundling takes a second, so the result is kept in the user's cache folder where that can be written.
    """
    vega_lite = alt.VEGALITE_VERSION.rpartition(".")[0]
    folder = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "windlull"
    kept = folder / f"vega-lite-{vega_lite}-vl-convert-{version('vl-convert-python')}.js"
    with suppress(OSError, RuntimeError, UnicodeError):
        if script := kept.expanduser().read_bytes().decode():
            return script
    script = _bundle(vega_lite)
    with suppress(OSError, RuntimeError):
        _keep(script, kept.expanduser())
    return script


def _bundle(vega_lite: str) -> str:
    import vl_convert

    convert: Any = vl_convert
    return convert.javascript_bundle(vl_version=vega_lite).replace("</script", "<\\/script")


def _keep(script: str, path: Path) -> None:
    """Write it under another name first, so that a kill or a full disk cannot leave half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{token_hex(4)}")
    try:
        draft.write_bytes(script.encode())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
