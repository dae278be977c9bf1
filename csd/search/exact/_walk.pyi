from csd.model.box import Box
from csd.search.exact.parts import Part, Subtree

class Walk:
    is_done: bool
    is_midway: bool
    total_work: int
    def start(self, part: Part = None) -> None: ...
    def rest(self) -> tuple[Subtree, ...]: ...
    def run(self, floor: int, work: int) -> Box | None: ...
