"""Short hashes of settings and of code, which decide whether a result still holds.

Code is followed through its imports without running it. Comments, layout, docstrings, type
annotations and the wording of messages do not count.
"""

import ast
import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from symtable import symtable
from typing import Any

from csd.search.registry import METHODS

_SUFFIXES = (".py", "/__init__.py", ".pyx", ".pxd", *EXTENSION_SUFFIXES)
# As given to a child process or to import_module.
_MODULE_IN_TEXT = re.compile(r"(csd(?:\.\w+)+)(?::\w+)?")
_CYTHON_IMPORT = re.compile(
    r"^\s*(?:from\s+([\w.]+)\s+c?import\s+(\w*)|c?import\s+([\w.]+))", re.MULTILINE
)


# Whole lines and ends of lines, but no compiler directive.
_CYTHON_COMMENT = re.compile(r"(?:^\s*|  )#(?!\s*(?:cython|distutils):).*$", re.MULTILINE)
# The text that these functions or keywords are given is only for people to read.
_MESSAGE_TAKERS = ("print", "warn", "give_up", "add_note", "require", "_Failed", "message")


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:10]


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(*modules: str, without: Iterable[str] = ()) -> str:
    """Changes with the code of these modules and of all that they import, `without` aside."""
    return digest(sorted(_read(*item)[0] for item in sources(modules, without).items()))


def sources(modules: Iterable[str], without: Iterable[str] = ()) -> dict[Path, str]:
    """The files behind the modules, each with its module's name.

    Imports are followed within csd, the modules' own packages and the working directory.
    """
    pending = list(modules)
    packages = {"csd", *(module.partition(".")[0] for module in pending)}
    seen = {"csd", *without}  # The top module only holds the version and lazy names.
    found: dict[Path, str] = {}
    while pending:
        module = pending.pop()
        if module in seen or any(module.startswith(f"{other}.") for other in without):
            continue
        seen.add(module)
        is_followed = module.partition(".")[0] in packages
        for path in module_files(module, is_followed):
            found[path] = module
            pending += [module.rpartition(".")[0] or module, *_read(path, module)[1]]
    return found


def defined_names(path: Path) -> set[str] | None:
    """A module's top-level names, or None if only running it would tell."""
    if path.suffix != ".py" or re.search(rb"import\s+\*|__getattr__|globals\(", path.read_bytes()):
        return None
    return set(symtable(ast.unparse(_parsed(path)), str(path), "exec").get_identifiers())


def _parsed(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes(), str(path))
    except SyntaxError as error:
        raise ValueError(f"{path}, line {error.lineno}: {error.msg}") from None


def module_files(module: str, may_be_installed: bool = True) -> list[Path]:
    top = module.partition(".")[0]
    roots = [Path(__file__).parents[3]] if top == "csd" else [Path.cwd()]
    if top != "csd" and may_be_installed and (spec := find_spec(top)):
        places = spec.submodule_search_locations or [spec.origin or ""]
        roots += [Path(place).parent for place in places]
    for root in roots:
        stem = root.joinpath(*module.split("."))
        if not stem.parent.is_dir():
            continue
        files = [file for end in _SUFFIXES if (file := Path(f"{stem}{end}")).is_file()]
        # A kernel's binary differs from build to build, so it counts only without its source.
        if files:
            return [file for file in files if file.suffix != ".so"] or files
    return []


def _read(path: Path, module: str) -> tuple[str, tuple[str, ...]]:
    status = path.stat()
    return _read_version(path, module, status.st_mtime_ns, status.st_size)


@cache
def _read_version(path: Path, module: str, *_version: int) -> tuple[str, tuple[str, ...]]:
    """The file's hash, and the names that it may import."""
    if path.suffix == ".so":
        return file_sha256(path), ()
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    if path.suffix != ".py":
        return _read_cython(path, package)
    tree = _Behaviour(module).visit(_parsed(path))
    names = (name for node in ast.walk(tree) for name in _imported(node, package))
    return digest(ast.unparse(tree)), tuple(names)


def _read_cython(path: Path, package: str) -> tuple[str, tuple[str, ...]]:
    text = path.read_text(encoding="utf-8")
    names = []
    for source, member, plain in _CYTHON_IMPORT.findall(text):
        module = _absolute(source or plain, package)
        names += [module, f"{module}.{member}"] if member else [module]
    lines = _CYTHON_COMMENT.sub("", text).splitlines()
    return digest([line for line in lines if line.strip()]), tuple(names)


def _imported(node: ast.AST, package: str) -> Iterator[str]:
    match node:
        case ast.Import(names=names):
            yield from (alias.name for alias in names)
        case ast.ImportFrom(module=source, names=names, level=level):
            module = _absolute("." * level + (source or ""), package)
            yield from (module, *(f"{module}.{alias.name}" for alias in names))
        case ast.Constant(value=str(text)) if named := _MODULE_IN_TEXT.fullmatch(text):
            yield named[1]
        case ast.Constant(value=str(text)) if re.fullmatch(r"\w+\.py", text) and package:
            yield f"{package}.{text.removesuffix('.py')}"
        case ast.Call(func=ast.Name(id="get_method" | "Search"), args=[ast.Constant(name), *_]):
            if name in METHODS:
                yield METHODS[name].search.partition(":")[0]


def _absolute(name: str, package: str) -> str:
    level = len(name) - len(name.lstrip("."))
    if not level:
        return name
    return f"{package.rsplit('.', level - 1)[0]}.{name[level:]}".strip(".")


class _Behaviour(ast.NodeTransformer):
    """Drops what cannot change a search's result."""

    def __init__(self, module: str) -> None:
        self.module = module

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        if isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING":
            return node.orelse
        return self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        # The registry's tables: a task's name covers its own method's entry, and no other.
        return None if self.module == "csd.search.registry" else self.generic_visit(node)

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return _Wordless().visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
        return _Wordless().visit(node) if name in _MESSAGE_TAKERS else self.generic_visit(node)

    def visit_keyword(self, node: ast.keyword) -> ast.AST:
        return _Wordless().visit(node) if node.arg in _MESSAGE_TAKERS else self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return node  # The inherited method is slow.


class _Wordless(ast.NodeTransformer):
    """Empties the text in a message."""

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return ast.Constant("") if isinstance(node.value, str) else node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        return ast.Constant("")
