"""Shorthands for asking a question of a table and a target."""

from csd.discovery.search import Finding
from csd.questions import Alternatives, Cover, Frontier, Top


def find_alternatives(search, table, target, earlier, *fields):
    known = [Finding(subgroup, "heuristic") for subgroup in earlier]
    return Alternatives(*fields).ask(search, table, target, known=known).findings[len(known) :]


def find_cover(search, table, target, n, decay=0.0):
    return Cover(n, decay).ask(search, table, target).findings


def find_top(search, table, target, n, max_overlap):
    return Top(n, max_overlap).ask(search, table, target).findings


def find_frontier(search, table, target):
    return Frontier().ask(search, table, target)


def nwracc_interval(target, members, confidence):
    return target.sampling.interval(target, members, confidence)
