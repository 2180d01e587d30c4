"""The published tables. Money is in the workspace's currency, and times are UTC."""

from .base import RUN_COLUMNS, Table
from .campaigns import CAMPAIGNS
from .crews import CREWS
from .models import MODELS
from .operations import OPERATIONS
from .reliability import RELIABILITY
from .replacements import REPLACEMENTS
from .studies import INTERVALS, LIFETIME

TABLES = {
    table.name: table
    for table in (*OPERATIONS, *MODELS, *CAMPAIGNS, *CREWS, *RELIABILITY, *INTERVALS, *REPLACEMENTS, *LIFETIME)
}

__all__ = ["RUN_COLUMNS", "TABLES", "Table"]
