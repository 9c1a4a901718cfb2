"""The reference's answer to each question."""


def both_alive(pages: int, child: int, parent: int) -> int:
    """Where the child has made its copy, the parent is the last owner."""
    return child + min(parent, pages - child)


def child_gone(pages: int, child: int, parent: int) -> int:
    return child
