"""Publish a flow's outcome as one run."""

from datetime import UTC, datetime
from secrets import token_hex

import polars as pl
from prefect.artifacts import create_markdown_artifact

from ..data_contracts.version import VERSION
from ..report.markdown import as_markdown
from ..sql.loads import last_load_id
from ..sql.manifests import Manifest
from ..sql.publisher import publish
from .retries import computing, touching_files
from .workspace import Outcome, Workspace


@computing("record {flow}")
def make_manifest(workspace: Workspace, flow: str, started_at: datetime, outcome: Outcome) -> Manifest:
    settings = workspace.settings
    with workspace.reader() as reader:
        input_hash = reader.digest(scope for farm in settings.farms for scope in (farm.id, settings.price_zone(farm)))
        load_id = last_load_id(reader.connection)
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
        stale="\n".join(workspace.stale) or None,
        kept_farms=sorted(outcome.kept_farms),
        advice=outcome.advice,
        inputs={"settings": settings.model_dump(mode="json", exclude_defaults=True), "last_load_id": load_id}
        | outcome.inputs,
    )


@touching_files("publish {manifest.flow}")
def publish_run(workspace: Workspace, manifest: Manifest, outcome: Outcome) -> Manifest:
    tables = {name: pl.concat(frames) for name, frames in outcome.tables.items()}
    return publish(workspace.out, manifest, tables, outcome.files)


@computing("show the advice of {manifest.flow}")
def attach_advice(manifest: Manifest) -> None:
    create_markdown_artifact(
        as_markdown(manifest.advice, manifest.error, manifest.synthetic),
        key=f"windlull-{manifest.flow.replace('_', '-')}",
        description=f"Run {manifest.run_id}",
    )
