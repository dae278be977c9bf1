"""The shapes of the text that `csd find` prints."""

_MARGIN = 10


def labelled(label: str, *texts: str) -> list[str]:
    """Lines, of which the first has the label in its margin. Rules are never wrapped."""
    return [f"{'' if n else label:{_MARGIN - 1}} {text}" for n, text in enumerate(texts)]
