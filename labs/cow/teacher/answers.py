"""The reference's answer to each question."""


def three_generations(pages: int, child: int, grandchild: int, parent: int) -> int:
    """In the end the child is the last owner only where both of the others have made copies."""
    return child + grandchild + parent + (pages - min(grandchild, parent))


def child_unmaps(pages: int, filled: int, child: int, unmapped: int) -> int:
    """The parent keeps the frames that the child has let go of, but never the zero page."""
    filled_and_unmapped = unmapped - (pages - filled)
    return pages - child - filled_and_unmapped
