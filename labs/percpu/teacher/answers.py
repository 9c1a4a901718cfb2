"""The reference's answer to each question."""

BATCH, HIGH = 8, 32


def locks_for_allocations(pages: int) -> int:
    return (pages + BATCH - 1) // BATCH


def length_after_frees(taken: int, freed: int) -> int:
    length = -taken % BATCH + freed
    while length > HIGH:
        length -= BATCH
    return length
