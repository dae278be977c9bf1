"""What `csd.find` returns."""

import json
import os
from collections.abc import Sequence
from typing import Any

from csd._utils.files import write_text
from csd.answers.paths import check_rules_path
from csd.report.blocks import Labelled, as_html, as_text
from csd.report.document import as_json
from csd.report.sections import sections
from csd.report.subject import Subject


class Answer:
    """The rules that `csd.find` has found, with their figures and the verdict.

    It prints as the text of `csd find`, and a notebook shows it as HTML. It holds none of the rows.

    Attributes
    ----------
    subgroup : Subgroup
        The first rule, or the one that `pick` names. It is empty if the search has found none.
    results : Results
        Every rule with its figures and its status.
    confirmed : bool or None
        Whether the checks against chance passed. For a list, one rule has to. It is None if no
        check was made.
    notes : list of str
        The warnings that were given on the way.
    """

    def __init__(self, subject: Subject, notes: Sequence[str]) -> None:
        self.results, self.confirmed, self.notes = subject.results, subject.confirmed, list(notes)
        self.subgroup = self.results[subject.picked[0]].subgroup
        self._json = as_json(subject)
        shown = list(sections(subject))
        self._text = self._json if subject.settings.json else as_text(shown)
        self._html = as_html([*shown, [Labelled("Note", note) for note in notes]])

    def to_dict(self) -> dict[str, Any]:
        """What `csd find --json` prints."""
        return json.loads(self._json)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write that JSON to a file, for `csd.apply` and `csd apply`."""
        check_rules_path(os.fspath(path))
        write_text(path, self._json + "\n")

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return self._html
