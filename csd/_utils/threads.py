"""Sharing work among threads, and keeping numeric libraries to one thread."""

from collections.abc import Callable

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
# Below this many cells, starting threads costs more than they save.
FEWEST_CELLS = 1_000_000


def share_features(work: Callable[[range], None], n_features: int, n_threads: int) -> None:
    """Call `work` on disjoint ranges that together hold every feature."""
    n_threads = min(n_threads, n_features)
    if n_threads <= 1:
        work(range(n_features))
        return
    from concurrent.futures import ThreadPoolExecutor

    shares = [range(first, n_features, n_threads) for first in range(n_threads)]
    with ThreadPoolExecutor(n_threads - 1) as pool:
        others = pool.map(work, shares[1:])
        work(shares[0])
        list(others)
