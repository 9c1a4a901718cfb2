"""The reference's answer to each question."""


def slots(calls: int, step: int) -> int:
    return len({n * step % 256 for n in range(calls)})


def forked(calls: int, step: int, child: int) -> int:
    """The slots are private data: the child inherits them, and binds more for itself alone."""
    parent = {n * step for n in range(calls)}
    return len(parent) + len(parent | set(range(child)))
