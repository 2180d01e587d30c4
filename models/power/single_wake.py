"""The wake of one turbine, from FLORIS. This is the only module that imports it."""

from importlib.util import find_spec

import numpy as np

from ...data_contracts.errors import InputError
from ...data_contracts.settings import Farm
from ..arrays import FloatArray

# Jensen's deficit is a function of thrust times a function of place, so any one thrust and wind show the second.
_THRUST, _WIND_MS = 0.75, 8.0


def require_floris(farm: Farm) -> None:
    """Raise InputError if the farm has `wakes` and FLORIS is not installed."""
    if farm.wakes and not find_spec("floris"):
        raise InputError(
            f"farm {farm.id!r}: wakes need FLORIS, which is not installed. "
            "Install windlull with its extra, as in `pip install '.[wakes]'`, or remove wakes from the farm."
        )


def initial_deficit(thrust: FloatArray) -> FloatArray:
    """Return the share of the wind that is lost just behind a rotor, 1 - sqrt(1 - Ct), by momentum theory."""
    return 1 - np.sqrt(1 - np.minimum(thrust, 0.9999))


def remaining_deficit(behind_m: FloatArray, aside_m: FloatArray, diameter_m: float, expansion: float) -> FloatArray:
    """Return the share of the initial deficit that is left at hub height, at points behind and aside of a rotor.

    The model is that of Jensen (1983), in a wind with no shear.
    """
    if not len(behind_m):
        return np.empty(0)
    from floris import FlorisModel

    table = {"wind_speed": [0.0, 50.0], "power": [0.0, 0.0], "thrust_coefficient": [_THRUST, _THRUST]}
    table |= {"ref_air_density": 1.225, "ref_tilt": 0.0, "cosine_loss_exponent_yaw": 2, "cosine_loss_exponent_tilt": 2}
    turbine = {"turbine_type": "any", "hub_height": diameter_m, "rotor_diameter": diameter_m, "TSR": 8.0}
    setup = FlorisModel.get_defaults()
    setup["farm"]["turbine_type"] = [turbine | {"power_thrust_table": table}]
    setup["flow_field"] |= {"wind_directions": [270.0], "wind_speeds": [_WIND_MS], "turbulence_intensities": [0.06]}
    setup["flow_field"] |= {"wind_shear": 0.0, "reference_wind_height": diameter_m}
    setup["wake"]["model_strings"] |= {"velocity_model": "jensen", "deflection_model": "jimenez"}
    setup["wake"]["wake_velocity_parameters"]["jensen"]["we"] = expansion
    setup["wake"] |= {key: False for key in setup["wake"] if key.startswith("enable_")}
    points_m = np.array([behind_m, aside_m, np.full(len(behind_m), diameter_m)], np.float64)
    wind_ms = FlorisModel(setup).sample_flow_at_points(*points_m)
    return (1 - np.ravel(wind_ms) / _WIND_MS) / initial_deficit(np.array(_THRUST))
