"""The reference's answer to each question."""


def writes(pages: int, reads: int, stores: int) -> int:
    """A page that was only read still equals its slot."""
    return pages + stores


def reads(pages: int, child: int, parent: int) -> int:
    """The parent finds in the swap cache whatever the child has read."""
    return len({*range(0, pages, child), *range(0, pages, parent)})
