"""The reference's answer to each question."""


def blocks_left(first: int, second: int, third: int) -> int:
    """Without frees there is at most one block of each order, as in a binary number."""
    return bin(1024 - 2**first - 2**second - 2**third).count("1")


def largest_block(first: int, last: int) -> int:
    return next(start for size in (2**order for order in range(10, -1, -1))
                for start in range(0, last + 1, size) if first <= start <= last + 1 - size)
