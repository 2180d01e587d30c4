"""What a run tells its user, in a form that the terminal, Prefect and the manifest all share."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Advice:
    """One block of output. All of it is plain text: renderers must escape it."""

    title: str
    lines: list[str] = field(default_factory=list)
    header: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    farm: str | None = None
