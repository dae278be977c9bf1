from csd.search.exact._binning import Binning

def may_exceed(
    binning: Binning, features: list[int], n_cells: int, floor: int, most_nodes: int
) -> tuple[list[int], int]: ...
