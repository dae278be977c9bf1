"""Each method's colour, marker and line. Marker and line alone tell methods apart in grey."""

from typing import Any

from csd.study.evaluation.study import Study

_LONG_DASH, _DASH_DOT_DOT = (0, (7, 2)), (0, (5, 1.2, 1, 1.2, 1, 1.2))
_HOURGLASS = ((-1, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_BOW_TIE = tuple((y, x) for x, y in _HOURGLASS)
_FOUR_POINTS, _ASTERISK = (4, 1, 0), (6, 2, 0)
# Colours from the colour-blind-safe sets of Okabe and Ito and of Paul Tol.
_BUILT_IN: dict[str, tuple[str, Any, Any]] = {
    "smt": ("#000000", "s", "-"),
    "bsd": ("#CC79A7", "<", "-."),
    "sdmap": ("#882255", ">", "-."),
    "prim": ("#009E73", "^", "--"),
    "beam": ("#0072B2", "o", "--"),
    "bi": ("#E69F00", "D", "--"),
    "mors": ("#56B4E9", "v", ":"),
    "random": ("#888888", "X", ":"),
    "exact": ("#D55E00", "*", "-"),
    "maxsat": ("#332288", "P", "-"),
    "milp": ("#999933", _HOURGLASS, "-"),
}
_SPARE: list[tuple[str, Any, Any]] = [
    ("#E6007E", "d", "-"),
    ("#7A4410", "x", _LONG_DASH),
    ("#8A2BE2", _BOW_TIE, _DASH_DOT_DOT),
    ("#55B800", _FOUR_POINTS, "-."),
    ("#004D40", _ASTERISK, _LONG_DASH),
    ("#00B7B7", "1", _DASH_DOT_DOT),
    ("#B00000", "p", ":"),
    ("#FF8C8C", "+", "-"),
]
_SIZES = {"*": 7, "D": 3.8, "s": 4.2, "+": 6, "1": 7, _FOUR_POINTS: 7.5, _ASTERISK: 6}


def look(study: Study, method: str, is_point: bool = False) -> dict[str, Any]:
    """Keyword arguments for `Axes.plot`. Markers are hollow, so equal values hide no method."""
    if method in _BUILT_IN:
        colour, marker, line = _BUILT_IN[method]
    else:
        # By its place in the config, so hiding a method or a late result changes no look.
        place = [name for name in study.variants if name not in _BUILT_IN].index(method)
        free = _SPARE + [own for name, own in _BUILT_IN.items() if name not in study.variants]
        rounds, place = divmod(place, len(free))
        colour, (_, marker, line) = free[place][0], free[(place + rounds) % len(free)]
    is_highlighted = method == study.highlight
    return {
        "gid": method,  # By which the legend finds the line.
        "color": colour,
        "marker": marker,
        "linestyle": "" if is_point else line,
        "linewidth": 1.9 if is_highlighted else 0.9,
        "markersize": _SIZES.get(marker, 4.8) * (1.15 if is_highlighted else 1),
        "markerfacecolor": colour if is_highlighted else "none",
        "markeredgewidth": 1.4 if is_highlighted else 0.9,
        "zorder": 4 if is_highlighted else 3,
    }
