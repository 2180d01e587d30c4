"""Why a turbine stands still."""

CAUSES = ("weather", "vessel", "technicians", "off_shift", "travel", "work")
WEATHER, VESSEL, TECHNICIANS, OFF_SHIFT, TRAVEL, WORK = range(len(CAUSES))
