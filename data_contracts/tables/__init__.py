"""The published tables. Money is in the workspace's currency, and times are UTC."""

from .base import RUN_COLUMNS, Table
from .campaigns import CAMPAIGNS
from .crews import CREWS
from .fleet import FLEET
from .models import MODELS
from .operations import OPERATIONS
from .reliability import RELIABILITY
from .replacements import REPLACEMENTS
from .studies import INTERVALS, LIFETIME
from .vessels import VESSELS

_GROUPS = (OPERATIONS, MODELS, CAMPAIGNS, CREWS, VESSELS, RELIABILITY, INTERVALS, REPLACEMENTS, LIFETIME, FLEET)
TABLES = {table.name: table for group in _GROUPS for table in group}

__all__ = ["RUN_COLUMNS", "TABLES", "Table"]
