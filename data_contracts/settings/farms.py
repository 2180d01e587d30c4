"""A farm, its power curve and how it is paid."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from .base import AnyCase, Name, NonNegative, Positive, Section, Share
from .reliability import StopLog


class SalesContract(Section):
    """What a lost MWh would have earned."""

    kind: Annotated[Literal["spot", "fixed", "cfd", "firm"], AnyCase] = "spot"
    """`spot` earns the price, `fixed` and `cfd` earn `price_per_mwh`, `firm` buys a shortfall back."""
    price_per_mwh: NonNegative | None = None
    """The fixed price, or the strike."""
    premium_per_mwh: float = 0.0
    """What a `firm` seller pays above the price."""
    zero_when_negative: bool = False
    """A `cfd` pays nothing while the price is negative."""

    @model_validator(mode="after")
    def _terms_fit_the_kind(self) -> Self:
        if (self.kind in ("fixed", "cfd")) != (self.price_per_mwh is not None):
            raise ValueError("price_per_mwh is needed by the kinds fixed and cfd, and by no other.")
        if self.premium_per_mwh and self.kind != "firm":
            raise ValueError('premium_per_mwh needs kind = "firm".')
        if self.zero_when_negative and self.kind != "cfd":
            raise ValueError('zero_when_negative needs kind = "cfd".')
        return self

    @property
    def follows_price(self) -> bool:
        return self.kind in ("spot", "firm") or self.zero_when_negative


class CurveSpec(Section):
    """A given power curve. A path alone stands for a table."""

    model: Annotated[Literal["table", "logistic", "quadratic"], AnyCase] = "table"
    """Form of the curve."""
    path: Name | None = None
    """A table's file, with `wind_speed_ms` and `power_kw`."""
    turbine_type: Name | None = None
    """The row to take from a table of many turbines, as the Open Energy Database publishes."""
    cut_in_ms: NonNegative = 3.0
    """No power below this wind."""
    rated_ms: Positive = 13.0
    """Rated power from this wind."""
    cut_out_ms: Positive = 25.0
    """No power above this wind."""
    a: Positive | None = None
    """Logistic `a / (1 + b exp(-c v))`, in kW. Without a, b and c it runs from 1% to 99% of rated."""
    b: Positive | None = None
    """See `a`."""
    c: Positive | None = None
    """See `a`."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if (self.model == "table") != (self.path is not None):
            raise ValueError('give either a path, or model = "logistic" or "quadratic".')
        if any(low >= high for low, high in pairwise((self.cut_in_ms, self.rated_ms, self.cut_out_ms))):
            raise ValueError("cut_in_ms, rated_ms and cut_out_ms must rise in that order.")
        if len({self.a is None, self.b is None, self.c is None}) > 1:
            raise ValueError("give all of a, b and c, or none.")
        return self


class Wakes(Section):
    """A stop then costs the farm's net loss: the turbine's output, less what those behind it gain."""

    rotor_diameter_m: Annotated[float, Field(ge=10, le=400)]
    """Of one turbine."""
    thrust_curve: Annotated[list[list[NonNegative]], Field(min_length=2)] | None = None
    """Wind in m/s and thrust coefficient, like `[[4, 0.82], [12, 0.7], [25, 0.05]]`; else from the power curve."""
    expansion: Annotated[float, Field(ge=0.01, le=0.2)] | None = None
    """Metres that a wake's radius grows in each metre; when absent, 0.04 `offshore` and otherwise 0.075."""

    @field_validator("thrust_curve", mode="before")
    @classmethod
    def _is_no_path(cls, value: Any) -> Any:
        if isinstance(value, str):
            raise ValueError("give the points here, as wind in m/s and coefficient: [[4, 0.82], [25, 0.05]].")
        return value

    @field_validator("thrust_curve")
    @classmethod
    def _is_a_thrust_curve(cls, points: list[list[float]] | None) -> list[list[float]] | None:
        for point in points or ():
            if len(point) != 2 or point[1] > 1.5:
                raise ValueError(f"{point} is not a wind in m/s and a thrust coefficient. Write it like [8, 0.8].")
        if any(low[0] >= high[0] for low, high in pairwise(points or ())):
            raise ValueError("its winds must rise from point to point. Sort them, and give each once.")
        return points


class Farm(Section):
    """A wind farm of like turbines."""

    id: Name
    """Name used in sources and tables."""
    turbines: Annotated[list[Name], Field(min_length=1)]
    """Their names, or their number: 3 stands for T01, T02 and T03."""
    rated_power_kw: float
    """Of one turbine."""
    overrating: Share = 0.15
    """Readings more than this share above rated power are flagged."""
    hub_height_m: Positive | None = None
    """Used to bring wind from another height to the hub when it is compared with a limit."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Degrees north."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """Degrees east."""
    offshore: bool = False
    """Services then give the weather of the nearest sea, not of the nearest land."""
    commissioned: date | None = None
    """First day of operation."""
    stop_log: StopLog = StopLog()
    """How its `events` are read."""
    power_curve: CurveSpec | None = None
    """Used until production history gives a better one."""
    price_zone: Name | None = None
    """Bidding zone; needed when the workspace has prices for several."""
    auction: Name | None = None
    """The auction that the farm sells in, where its zone's prices hold several."""
    contract: SalesContract = SalesContract()
    """How the farm is paid."""
    price_wind_correlation: Annotated[float, Field(ge=-1, le=1)] = 0.0
    """Of daily price and energy, used when their histories do not overlap."""
    layout: Name | None = None
    """A file with each `turbine` and its `x_m` and `y_m`, or its `latitude` and `longitude`."""
    wakes: Wakes | None = None
    """Needs a `layout`, and the `wakes` extra."""

    @model_validator(mode="after")
    def _wakes_have_a_layout(self) -> Self:
        if self.wakes and not self.layout:
            raise ValueError('wakes need to know where the turbines stand. Add layout = "layout.csv", or remove wakes.')
        return self

    @field_validator("turbines", mode="before")
    @classmethod
    def _number_to_names(cls, value: Any) -> Any:
        if isinstance(value, list):
            return [str(name) if type(name) is int else name for name in value]
        if type(value) is not int or not 1 <= value <= 100_000:
            raise ValueError("give the number of turbines, or a list of their names.")
        return [f"T{number:02}" for number in range(1, value + 1)]

    @field_validator("turbines")
    @classmethod
    def _names_differ(cls, names: list[str]) -> list[str]:
        if len({name.casefold() for name in names}) < len(names):
            raise ValueError("a turbine is listed twice. Give each its own name.")
        return names

    @field_validator("rated_power_kw")
    @classmethod
    def _is_in_kw(cls, power_kw: float) -> float:
        if not 30 <= power_kw <= 30_000:
            raise ValueError(f"no turbine is rated {power_kw:g} kW. Give one turbine in kW: 2 MW is 2000.")
        return power_kw

    @field_validator("power_curve", mode="before")
    @classmethod
    def _path_to_table(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @property
    def capacity_kw(self) -> float:
        return self.rated_power_kw * len(self.turbines)
