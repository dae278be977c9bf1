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

import csd
from csd.search.registry import METHODS

_SUFFIXES = (".py", "/__init__.py", ".pyx", ".pxd", *EXTENSION_SUFFIXES)
_PUBLIC_NAMES = {f"csd.{name}": module for name, module in csd._MODULES.items()}
# As given to a child process or to import_module.
_MODULE_IN_TEXT = re.compile(r"(csd(?:\.\w+)+)(?::\w+)?")
_CYTHON_IMPORT = re.compile(
    r"^\s*(?:from\s+([\w.]+)\s+c?import\s+(\w*)|c?import\s+([\w.]+))", re.MULTILINE
)
# Whole lines and ends of lines, but no compiler directive.
_CYTHON_COMMENT = re.compile(r"(?:^\s*|  )#(?!\s*(?:cython|distutils):).*$", re.MULTILINE)
# The text that these functions or keywords are given is only for people to read.
_MESSAGE_TAKERS = ("print", "warn", "give_up", "add_note", "require", "_Failed", "message")
# In these packages, methods that end in _text only give words for a report.
_WITH_WORDS = ("csd.targets", "csd.questions", "csd.sampling")
_IDLE_FIELDS = frozenset(["ctx", "annotation", "returns", "type_comment"])


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:10]


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(*modules: str, without: Iterable[str] = ()) -> str:
    """Changes with the code of these modules and of all that they import, `without` aside."""
    files = sources(modules, without).items()
    return digest(sorted(_read(path, module, path.read_bytes())[0] for path, module in files))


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
        module = _PUBLIC_NAMES.get(module, module)
        if module in seen or any(module.startswith(f"{other}.") for other in without):
            continue
        seen.add(module)
        is_followed = module.partition(".")[0] in packages
        for path in module_files(module, is_followed):
            found[path] = module
            _, imported = _read(path, module, path.read_bytes())
            pending += [module.rpartition(".")[0] or module, *imported]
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


@cache
def _read(path: Path, module: str, content: bytes) -> tuple[str, tuple[str, ...]]:
    """The file's hash, and the names that it may import."""
    if path.suffix == ".so":
        return file_sha256(path), ()
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    if path.suffix != ".py":
        return _read_cython(content.decode(), package)
    tree = _parsed(path)
    if module == "csd.search.registry":
        # Leave out its tables: a task's name covers its own method's entry, and no other.
        tree.body = [statement for statement in tree.body if not isinstance(statement, ast.Assign)]
    if package in _WITH_WORDS:
        for kind in (node for node in tree.body if isinstance(node, ast.ClassDef)):
            kind.body = [x for x in kind.body if not getattr(x, "name", "").endswith("_text")]
    nodes: list[ast.AST] = []
    behaviour = repr(_behaviour(tree, nodes))
    return digest(behaviour), tuple(name for node in nodes for name in _imported(node, package))


def _read_cython(text: str, package: str) -> tuple[str, tuple[str, ...]]:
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
        case ast.keyword(arg="method", value=ast.Constant(name)) if package == "csd.estimators":
            if name in METHODS:
                yield METHODS[name].search.partition(":")[0]
        case ast.Attribute(value=ast.Name(id="csd"), attr=name):
            yield f"csd.{name}"


def _absolute(name: str, package: str) -> str:
    level = len(name) - len(name.lstrip("."))
    if not level:
        return name
    return f"{package.rsplit('.', level - 1)[0]}.{name[level:]}".strip(".")


def _behaviour(node: Any, importing: list[ast.AST], is_message: bool = False) -> Any:
    """A syntax tree as nested lists, without what cannot change a result.

    The nodes that may import a module are added to `importing`.
    """
    kind = type(node)
    if kind is list:
        return [_behaviour(item, importing, is_message) for item in node if not _is_inert(item)]
    if not isinstance(node, ast.AST):
        return node
    if is_message and (kind is ast.JoinedStr or type(getattr(node, "value", None)) is str):
        return "text"
    if kind in (ast.Import, ast.ImportFrom, ast.Constant, ast.Call, ast.keyword, ast.Attribute):
        importing.append(node)
    is_message = is_message or kind is ast.Raise or _name(node) in _MESSAGE_TAKERS
    parts: list[Any] = [kind.__name__]
    for field in node._fields:
        value = getattr(node, field, None)
        # Empty fields are skipped because later versions of Python add some.
        if value is not None and value != [] and field not in _IDLE_FIELDS:
            parts += [field, _behaviour(value, importing, is_message)]
    return parts


def _is_inert(node: Any) -> bool:
    """Whether this is a docstring, or imports for the type checker."""
    if type(node) is ast.Expr:
        return type(node.value) is ast.Constant
    return (
        type(node) is ast.If and not node.orelse and getattr(node.test, "id", "") == "TYPE_CHECKING"
    )


def _name(node: ast.AST) -> str | None:
    """The name of a called function or of a keyword argument."""
    if type(node) is ast.Call:
        return getattr(node.func, "id", None) or getattr(node.func, "attr", None)
    return node.arg if type(node) is ast.keyword else None
