"""Plain twins of the compiled heuristics: one pass over the table per candidate."""

import numpy as np

from csd.model.box import EMPTY, Box, Span, Subset


def with_cut(problem, box, feature, cut):
    cuts = {**box.cuts, feature: cut}
    return Box({f: c for f, c in cuts.items() if c != problem.full_cut(f)})


def size(problem, box):
    return int(problem.members(box).sum())


def permitted(problem, box):
    return [f for f in range(problem.n_features) if problem.constraints.permit({*box.cuts, f})]


def values_in(problem, box, feature):
    codes = problem.codes[feature][problem.members(box)]
    return codes[codes < problem.n_levels[feature]], bool(
        (codes == problem.n_levels[feature]).any()
    )


def best_categories(problem, box, feature):
    members, n_levels = problem.members(box), int(problem.n_levels[feature])
    rows = {c: members & (problem.codes[feature] == c) for c in range(n_levels + 1)}
    present = [c for c in rows if rows[c].any()]
    keep = []
    for code in sorted(present, key=lambda c: -problem.weights[rows[c]].mean()):
        lacks_rows = sum(rows[c].sum() for c in keep) < max(problem.constraints.min_size, 1)
        if problem.weights[rows[code]].sum() > 0 or lacks_rows:
            keep.append(code)
    return Subset(frozenset(keep) - {n_levels}, n_levels in keep)


def candidate_cuts(problem, box, feature, whole_intervals):
    if problem.nominal[feature]:
        yield best_categories(problem, box, feature)
        return
    cut = box.cuts.get(feature) or problem.full_cut(feature)
    codes, has_missing = values_in(problem, box, feature)
    values = np.unique(codes).tolist()
    lower, upper = (
        feature not in problem.constraints.no_lower,
        feature not in problem.constraints.no_upper,
    )
    for missing in (True, False) if has_missing else (False,):
        if whole_intervals:
            spans = [
                Span(low if lower else cut.low, high if upper else cut.high, missing)
                for high in values
                for low in values
                if low <= high
            ]
            boxes = {s: with_cut(problem, box, feature, s) for s in spans}
            spans = [s for s in spans if size(problem, boxes[s]) >= problem.constraints.min_size]
            if spans:
                yield max(spans, key=lambda s: problem.weight(boxes[s]))
        else:
            yield from (Span(low, cut.high, missing) for low in values[1:] if lower)
            yield from (Span(cut.low, high, missing) for high in values[:-1] if upper)
    if has_missing and values:
        yield cut._replace(missing=False)
        if lower or upper:
            yield Span(0, -1, True)


def beam(problem, width, whole_intervals):
    slots, changed = [Box()] * width, range(width)
    weights = [problem.weight(Box())] * width
    while changed:
        parents, changed = [slots[slot] for slot in sorted(changed)], set()
        for parent in parents:
            parent_weight, parent_size = problem.weight(parent), size(problem, parent)
            for feature in permitted(problem, parent):
                for cut in candidate_cuts(problem, parent, feature, whole_intervals):
                    box = with_cut(problem, parent, feature, cut)
                    weight, worst = problem.weight(box), int(np.argmin(weights))
                    if (
                        weight > weights[worst]
                        and (weight > parent_weight or not whole_intervals)
                        and problem.constraints.min_size <= size(problem, box) < parent_size
                        and box not in slots
                    ):
                        slots[worst], weights[worst] = box, weight
                        changed.add(worst)
    return slots[int(np.argmax(weights))]


def peels(problem, box, feature, alpha):
    cut = box.cuts.get(feature) or problem.full_cut(feature)
    codes, has_missing = values_in(problem, box, feature)
    if problem.nominal[feature]:
        yield from (cut._replace(codes=cut.codes - {c}) for c in np.unique(codes).tolist())
    elif len(codes):
        if feature not in problem.constraints.no_lower:
            kept = codes[codes > np.quantile(codes, alpha, method="midpoint")]
            yield cut._replace(low=int(kept.min(initial=problem.n_levels[feature])))
        if feature not in problem.constraints.no_upper:
            kept = codes[codes < np.quantile(codes, 1 - alpha, method="midpoint")]
            yield cut._replace(high=int(kept.max(initial=-1)))
    if has_missing:
        yield cut._replace(missing=False)


def peeled_boxes(problem, box, alpha):
    boxes = [
        with_cut(problem, box, feature, cut)
        for feature in permitted(problem, box)
        if len(np.unique(problem.codes[feature])) > 1
        for cut in peels(problem, box, feature, alpha)
        if problem.is_short(feature, cut)
    ]
    return [box for box in boxes if size(problem, box) >= problem.constraints.min_size]


def trajectory(problem, sizes, alpha):
    def mean(box):
        return problem.weight(box) / (sizes @ problem.members(box))

    def gain(box):
        removed = problem.members(path[-1]) & ~problem.members(box)
        return (mean(box) - mean(path[-1])) / (sizes @ removed)

    path = [Box()]
    while boxes := [b for b in peeled_boxes(problem, path[-1], alpha) if size(problem, b)]:
        path.append(max(boxes, key=gain))
    return path[: np.argmax([mean(box) for box in path]) + 1]


def prim(problem, alpha, beta0):
    box = best = Box()
    while size(problem, box) / problem.n_rows > beta0:
        if not (boxes := peeled_boxes(problem, box, alpha)):
            break
        box = max(boxes, key=problem.weight)
        best = max(best, box, key=problem.weight)
    return best if size(problem, best) else EMPTY


def random_search(problem, n_iterations, seed):
    state = seed

    def below(limit):
        nonlocal state
        mixed = state = (state + 0x9E3779B97F4A7C15) % 2**64
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB % 2**64
        return ((mixed ^ mixed >> 31) >> 32) * int(limit) >> 32

    def draw_cut(feature):
        n_levels = int(problem.n_levels[feature])
        first = below(n_levels)
        low, high = sorted([first, first if problem.nominal[feature] else below(n_levels)])
        missing = bool(problem.has_missing[feature] and below(2))
        if problem.nominal[feature]:
            return Subset(frozenset([low]), missing)
        low = 0 if feature in problem.constraints.no_lower else low
        return Span(low, n_levels - 1 if feature in problem.constraints.no_upper else high, missing)

    order, boxes = list(range(problem.n_features)), []
    for _ in range(n_iterations):
        cuts = {}
        for i in range(len(order)):
            other = i + below(len(order) - i)
            order[i], order[other] = order[other], order[i]
            if problem.constraints.permit({*cuts, order[i]}):
                cuts[order[i]] = draw_cut(order[i])
            if len(cuts) == problem.constraints.k:
                break
        boxes.append(Box(cuts))
    boxes = [box for box in boxes if size(problem, box) >= problem.constraints.min_size]
    return max(boxes, key=problem.weight, default=Box())
