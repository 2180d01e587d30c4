"""The transfer plan."""

from .base import Spec, table

_VESSEL: Spec = ("vessel", "text", "Vessel.")
_DAY: Spec = ("day", "date", "Local day on which the vessel's shift begins.")

VESSELS = (
    table(
        "vessel_routes",
        "Each stop of each vessel's trip. A trip that is under way keeps the stops that it has passed.",
        _VESSEL,
        _DAY,
        ("stop", "integer", "Place in the trip's order, from 1."),
        ("farm", "text", "Farm of the stop; at the port, the one that the vessel sails to or comes from."),
        ("place", "text", "A turbine, or `port`."),
        ("action", "text", "`depart`, `drop`, `collect` or `return`."),
        ("crew", "text", "Crew that is dropped or collected."),
        ("job_id", "text", "Its work order."),
        ("arrive_at", "instant", "Start of the transfer. Any waiting lies between stops."),
        ("leave_at", "instant", "End of the transfer. After a drop, the work starts then."),
        ("people_aboard", "integer", "Technicians aboard on leaving the stop or, at `return`, on coming in."),
        ("sailed_h", "real", "Time under way since the stop before."),
    ),
    table(
        "vessel_crews",
        "Who sails on each trip.",
        _VESSEL,
        _DAY,
        ("farm", "text", "The first farm of the trip."),
        ("crew", "text", "Crew."),
        ("people", "integer", "Technicians in it."),
    ),
    table(
        "farm_layout",
        "Where each farm's turbines and ports lie, for drawing the routes.",
        ("farm", "text", "Farm."),
        ("place", "text", "A turbine, or `port`."),
        ("vessel", "text", "For a port, the vessel that sails from it."),
        ("x_m", "real", "Metres east, on the layout's grid or else from the farm's first turbine."),
        ("y_m", "real", "Metres north."),
    ),
)
