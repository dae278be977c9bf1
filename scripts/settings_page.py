"""Write docs/settings.md from the declared settings. `make docs` runs this."""

from pathlib import Path

from csd.settings.declaring import SETTINGS, Setting, sections_of

PAGE = Path(__file__).parents[1] / "docs" / "settings.md"

_OPENING = """\
# Settings

<!-- `make docs` writes this page from csd/settings. -->

A setting has one name in three spellings. The flag `--min-size 50` of `csd find` is the keyword
`min_size=50` of `csd.find`, and the key `min_size: 50` in a study's config.

- A `SHARE` is written `0.1` or `10%`. A `SIZE` is a share or a number of rows.
- A column's name may differ from the table's in case, spaces and underscores, if only one fits.
- At a shell, join `COLUMNS` with commas, or repeat the flag. Elsewhere, give a list.
- `COLUMN=VALUE` may be repeated too. Elsewhere, it is a dict.

The column "In a study" gives the config key. `entry` stands for the entry of your own file under
`datasets`. A study sets its own `k`, `measure` and `methods`, as [study.md](study.md) explains.
"""
_INTRODUCTIONS = {
    "several rules": "Ask one of these questions at a time. [cli.md](cli.md#several-rules) "
    "explains their tables.",
    "constraints": "All of them combine. Not [every method](api.md#constraints) takes all of them.",
    "reading the file": "You need these only where a message asks for them. "
    "[files.md](files.md) says what is detected. `csd apply` takes all but `--type` and `--order`.",
}


def page() -> str:
    sections = sections_of("find")
    sections["applying rules"] = [x for x in SETTINGS.values() if "find" not in x.commands]
    parts = [_OPENING]
    for title, settings in sections.items():
        parts.append(f"## {title.capitalize()}\n")
        if title in _INTRODUCTIONS:
            parts.append(f"{_INTRODUCTIONS[title]}\n")
        has_keys = any(setting.place for setting in settings)
        header = ["Flag", "Keyword", "In a study", "Meaning"]
        rows = [header, ["---"] * 4, *map(_cells, settings)]
        rows = rows if has_keys else [[flag, keyword, text] for flag, keyword, _, text in rows]
        parts.append("".join(f"| {' | '.join(row)} |\n" for row in rows))
    return "\n".join(parts)


def _cells(setting: Setting) -> list[str]:
    flag = " ".join(filter(None, [setting.flag, setting.value.metavar]))
    place = setting.needs if setting.place == "question" else setting.place
    key = f"`{place}.{setting.field}`" if place else ""
    meaning = setting.explained(lambda name: f"`{SETTINGS[name].flag}`")
    return [f"`{flag}`", f"`{setting.name}`", key, meaning]


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
