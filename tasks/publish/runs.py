"""Publish a flow's outcome as one run."""

from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from secrets import token_hex

import polars as pl
from prefect.artifacts import create_markdown_artifact, create_table_artifact

from ...data_contracts.decisions import DECISIONS
from ...data_contracts.records.edits import newest_change
from ...data_contracts.version import VERSION
from ...report.markdown import as_markdown
from ...sql.loads import last_load_id
from ...sql.manifests import Manifest
from ...sql.publisher import publish
from ..context import Outcome, Workspace
from ..decorators import compute_task, io_task
from ..history import curve_tables
from .credits import credit_advice
from .report import write_report

SHOWN_FINDINGS = 200


@compute_task("record {flow}")
def make_manifest(workspace: Workspace, flow: str, started_at: datetime, outcome: Outcome) -> Manifest:
    """Return the record of a flow's outcome, with all that is needed to reproduce it. Nothing is written yet."""
    settings = workspace.settings
    with workspace.reader() as reader:
        input_hash = reader.digest(settings.scopes)
        load_id, last_change = last_load_id(reader.connection), newest_change(reader.edits)
    tables = curve_tables(workspace, settings.farms)
    curves = {farm: [curve.wind_ms.tolist(), curve.power_kw.tolist()] for farm, curve in tables.items()}
    return Manifest(
        run_id=f"{started_at:%Y%m%dT%H%M%S}Z-{flow}-{token_hex(3)}",
        flow=flow,
        status="failed" if outcome.problems else "completed",
        as_of=workspace.as_of,
        started_at=started_at,
        finished_at=datetime.now(UTC),
        version=VERSION,
        seed=settings.seed,
        settings_hash=settings.digest,
        input_hash=input_hash,
        timezone=settings.timezone,
        synthetic=settings.synthetic,
        error="\n".join(outcome.problems) or None,
        stale="\n".join(dict.fromkeys([*workspace.stale, *outcome.stale])) or None,
        advice_hash=_advice_hash(outcome),
        kept_farms=sorted(outcome.kept_farms),
        advice=outcome.advice + (credit_advice(settings) if flow in DECISIONS and outcome.advice else []),
        inputs={
            "settings": settings.model_dump(mode="json", exclude_defaults=True),
            "last_load_id": load_id,
            "power_curves": curves,
        }
        | outcome.inputs,
        last_change=last_change,
    )


@io_task("publish {manifest.flow}")
def publish_run(workspace: Workspace, manifest: Manifest, outcome: Outcome) -> Manifest:
    """Write the outcome's tables and files as one run, and return its manifest with their row counts."""
    tables = {name: pl.concat(frames) for name, frames in outcome.tables.items()}
    return publish(workspace.out, manifest, tables, outcome.files)


@compute_task("show the advice of {manifest.flow}")
def attach_advice(manifest: Manifest, outcome: Outcome) -> None:
    """Show a published run's advice and failed checks in Prefect, as artifacts."""
    create_markdown_artifact(
        as_markdown(manifest.advice, manifest.error, manifest.synthetic),
        key=f"windlull-{manifest.flow.replace('_', '-')}",
        description=f"Run {manifest.run_id}",
    )
    if checks := outcome.tables.get("data_quality"):
        failed = pl.concat(checks).filter(pl.col("rows_failed") > 0).drop("run_id", "as_of").head(SHOWN_FINDINGS)
        if failed.height:
            create_table_artifact(
                failed.to_dicts(), f"windlull-{manifest.flow}-quality", f"Findings of {manifest.run_id}"
            )


@io_task("write the report")
def make_report(out: Path) -> Path:
    """Write the report of an output folder as a Prefect task, and return its path."""
    return write_report(out)


def _advice_hash(outcome: Outcome) -> str | None:
    """Digest what a planner is told to do, without the decimals that move with every run."""
    columns = {decision.advice_table: decision.advice_columns for decision in DECISIONS.values()}
    found = [
        pl.concat(frames).select(columns[name]).with_columns(pl.col(pl.Float64).round()).rows()
        for name, frames in outcome.tables.items()
        if name in columns
    ]
    return sha256(repr(found).encode()).hexdigest()[:16] if found else None
