"""Text cells: the user's own mapping first, then the spellings that the contract knows."""

import polars as pl

from ...data_contracts.contract import Column
from .cells import fold


def parse_words(values: pl.Series, column: Column, mapping: dict[str, str], names: list[str]) -> pl.Series:
    """Return the column's text in its canonical spelling; `names` are the turbines, for that column."""
    texts = values.cast(pl.String).str.strip_chars().replace("", None)
    theirs = {fold(word): ours for word, ours in mapping.items()}
    known = {fold(word): word for word in (*column.choices, *names)} | column.synonyms
    if not theirs and not known:
        return texts

    def canonical(word: str) -> str:
        word = theirs.get(fold(word), mapping.get("*", word))
        return word if word in names else known.get(fold(word), word)

    texts = texts.replace({word: canonical(word) for word in texts.unique().drop_nulls()})
    return texts.fill_null(canonical("")) if "*" in mapping or "" in mapping else texts
