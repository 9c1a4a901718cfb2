"""The reference's answer to each question."""


def frames(processes: int, pages: int, stores: int) -> int:
    """The cache keeps the pages that were copied, but no PTE names them any more."""
    return pages - stores + processes * stores


def faults(pages: int, stores: int, later: int) -> int:
    """Write-back leaves a page mapped, but read-only."""
    return pages + stores + later
