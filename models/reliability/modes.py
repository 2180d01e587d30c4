"""The laws of a stop log's components and modes, and the virtual ages that they give."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...data_contracts.errors import InputError, suggest
from ...data_contracts.settings import Farm
from ...data_contracts.settings.reliability import FittedLaw, Model
from ..arrays import FloatArray
from .fitting import MODELS, Fit, Lives, fit_models
from .law import Law
from .stops import StopRecord, of_mode


@dataclass(frozen=True)
class ModeFits:
    component: str | None
    mode: str | None
    failures: pl.DataFrame
    fits: list[Fit]

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.component, self.mode))) or "the turbine"

    @property
    def best(self) -> Fit | None:
        return min(self.fits, key=lambda fit: fit.aic, default=None)

    @property
    def repair_h(self) -> FloatArray:
        return self.failures.filter(~pl.col("any_open"))["down_h"].to_numpy()

    @property
    def why_unfitted(self) -> str:
        count = self.failures.height
        return f"{count} {'failure is' if count == 1 else 'failures are'} too few, or too alike, for a fit"


@dataclass(frozen=True)
class NamedLaw:
    """What a study goes by, and the log's names for it."""

    law: Law
    component: str | None
    mode: str | None
    repair_h: float | None = None
    note: str = ""


def fit_every_mode(record: StopRecord, least_failures: int) -> list[ModeFits]:
    """Return them from the most failures down."""
    groups = record.failures.group_by(
        pl.col("component", "mode").str.to_lowercase().name.suffix("_key"), maintain_order=True
    )
    found = [_fit(record, rows, rows["component"][0], rows["mode"][0], least_failures) for _, rows in groups]
    return sorted(found, key=lambda own: (-own.failures.height, own.name))


def name_law(
    record: StopRecord | None,
    farm: Farm,
    asked: FittedLaw | None,
    own: tuple[str | None, str | None],
    configured: Law | None,
    usable: Sequence[Model] = MODELS,
) -> NamedLaw:
    """Return the fitted law that a section asks for, or else its configured one. `own` is its component and mode."""
    component, mode = (asked and asked.component) or own[0], asked and asked.mode
    has_modes = record and of_mode(record.failures, component, None)["mode"].count()
    mode = mode or (own[1] if has_modes or not asked else None)
    if not asked:
        assert configured
        return NamedLaw(configured, component, mode)
    reason = "the farm has no stop log"
    if record:
        found = _fit(record, of_mode(record.failures, component, mode), component, mode, farm.stop_log.least_failures)
        fits = [fit for fit in found.fits if fit.model in ([asked.model] if asked.model else usable)]
        if best := min(fits, key=lambda fit: fit.aic, default=None):
            law, repair_h = best.law, float(found.repair_h.mean()) if len(found.repair_h) else None
            figures = f"scale {law.scale_days:,.4g} days, shape {law.shape:.2f}, from {best.failures} failures"
            return NamedLaw(
                law, component, mode, repair_h, f"The law of {found.name} is the {best.model} fit: {figures}."
            )
        logged = record.failures["component"].drop_nulls().unique().sort().to_list()
        unknown = component and logged and of_mode(record.failures, component, None).is_empty()
        reason = (
            f"the log has no such component. {suggest(component or '', logged)[:-1]}" if unknown else found.why_unfitted
        )
    name = " ".join(filter(None, (component, mode))) or "the turbine"
    if not configured:
        raise InputError(f"farm {farm.id!r}: no law can be fitted for {name}: {reason}. Give its scale and shape too.")
    return NamedLaw(configured, component, mode, note=f"The law of {name} is the configured one: {reason}.")


def virtual_ages(
    record: StopRecord, named: NamedLaw, service_restoration: float, more_services: pl.DataFrame | None = None
) -> FloatArray:
    """Return each turbine's virtual age at the log's end. A service counts where it names the component."""
    logged = of_mode(record.stops.filter(pl.col("kind") == "service"), named.component, None)
    logged = logged.filter(pl.col("mode").is_null() | (pl.col("mode").str.to_lowercase() == (named.mode or "").lower()))
    works = [
        rows.select("turbine", "clock_days", is_repair=is_repair)
        for rows, is_repair in (
            (of_mode(record.failures, named.component, named.mode), True),
            (logged.unique(["turbine", "event"], keep="first"), False),
            (more_services, False),
        )
        if rows is not None
    ]
    ages, clocks = np.zeros(len(record.turbines)), np.full(len(record.turbines), -record.entry_age_days)
    for turbine, clock_days, is_repair in pl.concat(works).sort("clock_days", "is_repair").iter_rows():
        at = record.turbines.index(turbine)
        age, lived = ages[at], clock_days - clocks[at]
        ages[at] = named.law.after_repair(age, lived) if is_repair else (age + lived) * (1 - service_restoration)
        clocks[at] = clock_days
    return np.maximum(ages + record.running_days - clocks, 0.0)


def _fit(record: StopRecord, failures: pl.DataFrame, component: str | None, mode: str | None, least: int) -> ModeFits:
    clocks = dict(failures.group_by("turbine").agg(pl.col("clock_days").sort()).iter_rows())
    times = [np.array(clocks.get(turbine, []), dtype=float) for turbine in record.turbines]
    return ModeFits(
        component, mode, failures, fit_models(Lives.of(times, record.running_days, record.entry_age_days), least)
    )
