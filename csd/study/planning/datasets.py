"""From the config's `datasets` to a source, a size and a key for each, without reading a table."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from csd._utils.files import parts_of
from csd._utils.parameters import suggestion
from csd.questions import Question
from csd.settings import Settings
from csd.settings.audience import ConfigKeys, addressing
from csd.settings.declaring import settings_at
from csd.study.planning.catalogue import look_up, selected
from csd.study.planning.config import Config
from csd.study.planning.fingerprint import digest, file_sha256
from csd.study.planning.planted import REVISION, Planted
from csd.study.planning.revisions import REVISIONS
from csd.targets import Target

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,99}"

# Rows, features and the positive class of the tables that come with scikit-learn.
_BUNDLED = {
    "breast_cancer": (569, 30, "0"),
    "digits": (1797, 64, "8"),
    "iris": (150, 4, "0"),
    "wine": (178, 13, "1"),
}
_RELEASED_FIELDS = 10
_PACKED_SUFFIXES = (
    *(".gz", ".bz2", ".xz", ".zst", ".zip", ".tgz"),
    *(".parquet", ".xlsx", ".arrow", ".feather", ".dta"),
)


class Dataset(NamedTuple):
    name: str
    origin: Literal["pmlb", "sklearn", "file", "planted"]
    path: str | None  # None for scikit-learn's tables and planted ones.
    content: str  # Changes with the data: a checksum where there is one.
    cells: int  # Rows times features; for a user's file, a guess from its size.
    folds: int
    seed: int
    positive: Any = None
    target: str = "target"
    ignore: tuple[str, ...] = ()
    settings: dict[str, Any] | None = None  # The other ones of its entry, for `Settings`.
    constraints: dict[str, Any] | None = None  # On its features. They shape tasks, not the table.
    planted: dict[str, Any] | None = None  # The fields of `Planted`.
    # For a user's file: a hash of the prepared table, the key under which release 0.1 prepared
    # the very same table, the capabilities that its target needs, and under `each_class` the
    # number of its labels. `Plan` fills these in.
    table: str = ""
    released_key: str = ""
    needs: Sequence[str] = ()
    n_classes: int = 0

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Dataset":
        """Release 0.1.0 kept each setting in a field, and those for reading under "reading"."""
        fields = {name: stored[name] for name in cls._fields if name in stored}
        others = {name: x for name, x in stored.items() if x and name not in fields}
        others = others.pop("reading", {}) | others
        fields.setdefault("settings", others or None)
        return cls(**fields)

    def given(self) -> Settings:
        first = {"target": self.target, "positive": self.positive, "ignore": self.ignore}
        return Settings(**first, **self.settings or {})

    @property
    def own_question(self) -> type[Question] | None:
        """One that its entry asks, in place of the study's."""
        return Question.chosen(self.given())

    @property
    def key(self) -> str:
        """Stands for the prepared table in the names of files."""
        return self.table or self.source_key

    @property
    def source_key(self) -> str:
        """A hash of the source and of how to read it. The file's place does not count."""
        # Later fields count only where they are set, so that adding one renames nothing.
        later = {"settings": self.settings, "planted": self.planted}
        changes: list[Any] = [(name, value) for name, value in later.items() if value is not None]
        if REVISIONS["prepare"] > 1:
            changes.append(["revision", REVISIONS["prepare"]])
        return digest([*self._replace(path=None, cells=0)[:_RELEASED_FIELDS], *changes])


def listed_datasets(config: Config) -> dict[str, Dataset]:
    datasets: dict[str, Dataset] = {}
    for listed in config["datasets"]:
        for entry in selected(config["catalogue"]) if listed == "catalogue" else [listed]:
            dataset = described(entry, config)
            if datasets.setdefault(dataset.name, dataset) != dataset:
                raise ValueError(f"two different data sets are called {dataset.name!r}")
    if not datasets:
        raise ValueError("no data set of PMLB meets the criteria under `catalogue`")
    return datasets


def described(entry: str | dict[str, Any], config: Config) -> Dataset:
    entry = {"name": entry} if isinstance(entry, str) else entry
    if "planted" in entry:
        return _planted(entry, config)
    if "path" in entry:
        return _file(entry, config)
    if "name" not in entry:
        raise ValueError(f"a data set needs a name, or a path and a target: {entry}")
    if entry["name"].startswith("sklearn:"):
        return _bundled(entry, config)
    return _pmlb(entry, config)


def _pmlb(entry: dict[str, Any], config: Config) -> Dataset:
    name = entry["name"]
    known = look_up(name)
    positive = entry.get("positive", known.positive)
    if positive is None and known.classes != 2:
        raise ValueError(
            f"{name} has {known.classes} classes; list it as {{name: {name}, positive: LABEL}}"
        )
    if config["pmlb_dir"]:
        path = Path(config["pmlb_dir"]).expanduser() / name / f"{name}.tsv.gz"
        if not path.is_file():
            raise ValueError(f"pmlb_dir lacks {name}: there is no file {path}")
        content = file_sha256(path)
    else:
        path = Path("results", config["study"], "downloads", name, f"{name}.tsv.gz")
        content = known.sha256 or config["pmlb_url"]
    cells = known.rows * known.features
    return Dataset(name, "pmlb", str(path), content, cells, *_split(config), positive)


def _bundled(entry: dict[str, Any], config: Config) -> Dataset:
    name = entry["name"].removeprefix("sklearn:")
    if name not in _BUNDLED:
        names = [f"sklearn:{name}" for name in _BUNDLED]
        raise ValueError(f"unknown data set {entry['name']!r}{suggestion(entry['name'], names)}")
    rows, features, positive = _BUNDLED[name]
    positive = entry.get("positive", positive)
    return Dataset(name, "sklearn", None, name, rows * features, *_split(config), positive)


def _planted(entry: dict[str, Any], config: Config) -> Dataset:
    name = entry["name"]
    _check_name(name, "a planted data set")
    if others := sorted(set(entry) - {"name", "planted"}):
        raise ValueError(f"{name} is `planted`, so it takes no `{others[0]}`")
    try:
        planted = Planted.checked(entry["planted"])
    except ValueError as error:
        raise ValueError(f"{name}: planted.{error}") from None
    content, cells = f"planted {REVISION}", planted.rows * planted.features
    dataset = Dataset(name, "planted", None, content, cells, *_split(config), positive=1)
    return dataset._replace(planted=planted._asdict())


def _file(entry: dict[str, Any], config: Config) -> Dataset:
    path = Path(entry["path"]).expanduser()
    if not (path.is_file() or path.is_dir()):
        neighbours = [str(other) for other in path.parent.glob("*")]
        raise ValueError(f"there is no file {str(path)!r}{suggestion(path, neighbours)}")
    stem = Path(re.sub(r"\.(gz|bz2|xz|zst)$", "", path.name)).stem
    name = entry.get("name", re.sub(r"[^A-Za-z0-9_.-]+", "_", stem).strip("_.-"))
    _check_name(name, str(path))
    parts = list(parts_of(path)) if path.is_dir() else [path]
    size = sum(part.stat().st_size for part in parts)
    cells = 2 * size if path.is_dir() or path.suffix.lower() in _PACKED_SUFFIXES else size // 3
    content = _folder_hash(path, parts) if path.is_dir() else file_sha256(path)
    others = {k: entry[k] for k in settings_at("entry") if k in entry and k not in Dataset._fields}
    dataset = Dataset(name, "file", str(path), content, cells, *_split(config))
    dataset = dataset._replace(
        positive=entry.get("positive"),
        target=entry["target"],
        ignore=tuple(entry.get("ignore", ())),
        settings=others or None,
        constraints=entry.get("constraints"),
    )
    try:
        with addressing(ConfigKeys()):
            Target.chosen(dataset.given())
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return dataset


def _folder_hash(folder: Path, parts: list[Path]) -> str:
    """The names count too, since they hold the values of the partitions."""
    return digest([[str(part.relative_to(folder)), file_sha256(part)] for part in parts])


def _check_name(name: str, subject: str) -> None:
    if not re.fullmatch(NAME_PATTERN, name):
        raise ValueError(
            f"give {subject} a `name` of at most 100 letters, digits and _.+- that starts with a "
            f"letter or digit, not {name!r}"
        )


def _split(config: Config) -> tuple[int, int]:
    return config["folds"], config["seed"]
