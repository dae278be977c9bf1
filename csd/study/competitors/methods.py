"""The 17 methods of the competitor study, named package.Method."""

from collections.abc import Iterable

from csd._utils.parameters import suggestion

OURS = {"csd.Beam": "beam", "csd.SMT": "smt"}  # With their names in the registry.
PEERS = {
    "pysubdisc": ("Beam", "BestFirst", "BreadthFirst", "DepthFirst"),
    "pysubgroup": ("Apriori", "Beam", "DepthFirst", "GPGrowth"),
    "sd4py": ("BSD", "Beam", "SDMap"),
    "subgroups": ("BSD", "SDMap", "SDMapStar", "VLSD"),
}
COMPETITORS = (*OURS, *(f"{package}.{name}" for package in PEERS for name in PEERS[package]))


def package_of(method: str) -> str:
    return method.partition(".")[0]


def worker_of(package: str) -> str:
    return f"csd.search.peers.workers.with_{package}"


def chosen(names: Iterable[str]) -> list[str]:
    """The methods that these names of methods and packages stand for."""
    wanted, known = set(names), {*COMPETITORS, *map(package_of, COMPETITORS)}
    for name in sorted(wanted - known):
        hint = suggestion(name, known) or f"; choose from {', '.join(sorted(known))}"
        raise ValueError(f"unknown method {name!r}{hint}")
    return [method for method in COMPETITORS if wanted & {method, package_of(method)}]
