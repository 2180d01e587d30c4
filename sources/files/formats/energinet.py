"""Energinet's Elspotprices and DayAheadPrices."""

from ..cells import Cells, Request
from ..documents import Document
from .base import find_table, require_dataset

FORMAT = "Energinet"
_TIME, _PRICE = "(hour|time)utc", "(spot|dayahead)price"


def read(document: Document, request: Request) -> Cells | None:
    if not (table := find_table(document, _TIME, "pricearea", f"{_PRICE}(eur|dkk)")):
        return None
    require_dataset(document, request, FORMAT, "prices")
    places = {currency: table.find(_PRICE + currency.lower()) for currency in ("EUR", "DKK")}
    offered = [currency for currency, place in places.items() if place is not None]
    currency = request.currency if request.currency in offered and not request.source.exchange_rate else offered[0]
    rows = table.read(
        {"time": table.find(_TIME), "zone": table.find("pricearea"), "price_per_mwh": places[currency or ""]}
    )
    decimal = "," if table.delimiter == ";" else "."
    return Cells(rows, FORMAT, table.delimiter, {"timezone": "UTC"}, usual_decimal=decimal, currency=currency)
