"""The parts of an xlsx package. They may have any names: its relationships say which is which."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, iterparse

from csd.reading.limits import check_limit

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_STRICT = "{http://purl.oclc.org/ooxml/spreadsheetml/main}"


class Relation(NamedTuple):
    kind: str  # Such as "worksheet".
    part: str


class Package:
    def __init__(self, data: bytes):
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._members = {_key(member.filename): member for member in self._archive.infolist()}
        check_limit("bytes", sum(member.file_size for member in self._archive.infolist()))

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._members

    def elements(self, part: str) -> Iterator[Element]:
        """Each after its children. Those of Strict OOXML get their usual names."""
        with self._archive.open(self._members[_key(part)]) as file:
            for _, element in iterparse(file):
                if element.tag.startswith(_STRICT):
                    element.tag = element.tag.replace(_STRICT, MAIN)
                yield element

    def root(self, part: str) -> Element:
        return list(self.elements(part))[-1]

    def relations(self, part: str = "") -> dict[str, Relation]:
        """By their ids. Those of the package itself lead to its main part."""
        folder, name = posixpath.split(part)
        listed = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            entry.attrib["Id"]: Relation(
                posixpath.basename(entry.attrib["Type"]),
                posixpath.join(folder, entry.attrib["Target"].replace("\\", "/")),
            )
            for entry in (self.root(listed) if listed in self else ())
        }

    def related(self, kind: str, part: str = "") -> list[str]:
        relations = self.relations(part).values()
        return [found.part for found in relations if found.kind == kind and found.part in self]


def _key(part: str) -> str:
    return posixpath.normpath(unquote(part).replace("\\", "/")).lstrip("/").lower()
