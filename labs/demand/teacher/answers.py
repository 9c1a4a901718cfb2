"""The reference's answer to each question."""


def frames(stores: int, stride: int) -> int:
    """A middle table, a leaf table for each 2 MiB that is touched, and the pages."""
    return 1 + len({n * stride // 2048 for n in range(stores)}) + stores


def faults(pages: int, reads: int, stores: int) -> int:
    """A store faults whether or not the page was read. The two ranges cover every page."""
    return reads + stores
