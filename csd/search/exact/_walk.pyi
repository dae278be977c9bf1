from collections.abc import Sequence

from csd.model.box import Box

class Walk:
    is_done: bool
    total_work: int
    def start(self, decisions: Sequence[tuple[int, ...]] = ()) -> None: ...
    def give_away(self) -> list[tuple[int, ...]] | None: ...
    def run(self, floor: int, work: int) -> Box | None: ...
