"""State as named tables, with a journal of every change. The page replays just that journal."""

from __future__ import annotations

from collections import defaultdict
from typing import Any


class Tables:
    def __init__(self) -> None:
        self.rows: defaultdict[str, dict[int, Any]] = defaultdict(dict)
        self.journal: list[Any] = []  # Three items for each change: table, key and value.

    def put(self, table: str, key: int, value: Any) -> None:
        """Set a row, or with None delete it."""
        rows = self.rows[table]
        if rows.get(key) == value:
            return
        if value is None:
            del rows[key]
        else:
            rows[key] = value
        self.journal += (table, key, value)

    def clear(self, table: str) -> None:
        for key in list(self.rows.get(table, ())):
            self.put(table, key, None)
        self.rows.pop(table, None)

    def become(self, other: Tables) -> None:
        """Make the changes that leave these tables equal to the other's."""
        for table in sorted({*self.rows, *other.rows}):
            for key in sorted({*self.rows[table], *other.rows[table]}):
                self.put(table, key, other.rows[table].get(key))
