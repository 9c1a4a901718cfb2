"""The reference's answer to each question."""


def rollovers(bits: int, tables: int, rounds: int) -> int:
    """There are more tables than numbers, so each finds its ASID out of date at every turn."""
    numbers = (1 << bits) - 1
    return (tables * rounds - 1) // numbers


def misses(tables: int, pages: int, rounds: int) -> int:
    """Everything fits. After the first round, only the table that was fenced misses."""
    return tables * pages + (rounds - 1) * pages
