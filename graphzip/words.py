"""Words for messages."""


def counted(count: int, noun: str) -> str:
    """Return "1 arc" or "2,000 arcs"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
