"""Fonts for users' text in any script. matplotlib alone warns of each character it lacks."""

import warnings
from pathlib import Path
from typing import Any


def legible(figure: Any) -> Any:
    """Fall back on other installed fonts. A character that no font has is drawn as "?"."""
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    characters = {ord(c) for text in texts for c in text.get_text() if not c.isascii()}
    if not characters:
        return figure
    families, lacking = _families_for(characters)
    marks = dict.fromkeys(lacking, "?")
    for text in texts:
        text.set(text=text.get_text().translate(marks), fontfamily=families)
    if lacking:
        # An axis writes its tick labels anew for each drawing.
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
            labels = [label.get_text() for label in axis.get_ticklabels()]
            if labels != (marked := [label.translate(marks) for label in labels]):
                axis.set_ticklabels(marked)
        warnings.warn(
            "matplotlib knows no font for some characters in the plot, so they show as '?'; "
            "install one (such as Noto Sans CJK) and delete matplotlib's fontlist cache",
            stacklevel=3,
        )
    return figure


def _families_for(characters: set[int]) -> tuple[list[str], set[int]]:
    """The font families to draw with, and the characters that they still lack."""
    from matplotlib import rcParams
    from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

    def glyphs(family: str) -> set[int]:
        return set(get_font(findfont(FontProperties(family=[family]))).get_charmap())

    families = list(rcParams["font.family"])
    lacking = characters.difference(*map(glyphs, families))
    # Regular faces are sorted last, so that each family is judged by its regular face.
    faces = sorted(fontManager.ttflist, key=lambda font: font.weight == 400)
    files = {font.name: font.fname for font in faces if font.style == "normal"}
    for family, file in sorted(files.items()):
        if not lacking:
            break
        # The font "Last Resort" claims every character, but draws only placeholders.
        is_usable = not family.lstrip(".").startswith("Last") and Path(file).exists()
        if is_usable and not lacking.isdisjoint(get_font(file).get_charmap()):
            families.append(family)
            lacking -= glyphs(family)
    return families, lacking
