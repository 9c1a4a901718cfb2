"""The reference's answer to each question."""


def address(middle: int, leaf: int) -> int:
    return 40 << 30 | middle << 21 | leaf << 12


def lines(stores: int, stride: int) -> int:
    """One PTE of the root, one for each 2 MiB that is touched, and one for each page."""
    return 1 + len({n * stride // 2048 for n in range(stores)}) + stores
