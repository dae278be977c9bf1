"""What SLURM's job states and pending reasons mean for a run that waits for the job."""

import re
from typing import NamedTuple

# A job in any other state, also one that a later SLURM adds, lives while squeue lists it.
_ENDINGS = {
    "BOOT_FAIL": "its node did not boot",
    "CANCELLED": "cancelled",
    "COMPLETED": "ended without a result",
    "DEADLINE": "could not end before its deadline",
    "FAILED": "failed",
    "LAUNCH_FAILED": "could not be started on its node",
    "NODE_FAIL": "its node failed",
    "OUT_OF_MEMORY": "ran out of memory",
    "PREEMPTED": "preempted by another job",
    "RECONFIG_FAIL": "its node could not be configured",
    "TIMEOUT": "ran out of time",
}
# Many sites put such a job back in the queue, under the same id.
_REQUEUEABLE = {"BOOT_FAIL", "LAUNCH_FAILED", "NODE_FAIL", "PREEMPTED", "RECONFIG_FAIL"}
_ON_A_NODE = {
    "COMPLETING",
    "CONFIGURING",
    "RESIZING",
    "RUNNING",
    "SIGNALING",
    "STAGE_OUT",
    "STOPPED",
    "SUSPENDED",
}
# SLURM keeps these in the queue, but will never start them by itself.
_DEAD_ENDS = {
    r"SPECIAL_EXIT": "held by SLURM for its exit status",
    r"RESV_DEL_HOLD|Reservation ?Deleted": "its reservation was deleted",
    r"launch.failed.requeued.held|JobHoldMaxRequeue": "held by SLURM after failed starts",
    r"PartitionTimeLimit": "asks for more time than its partition allows",
    r"Max\w*Per(Job|Node)|MaxMemPerLimit": "asks for more than one job may have",
    r"BadConstraints": "no node meets its constraints",
    r"DependencyNeverSatisfied": "depends on a job that failed",
}
# These last until a person acts.
_OBSTACLES = {
    r"JobHeld|REQUEUE_HOLD|held.state": "is held; `scontrol release` lets it run",
    r"Partition(Down|Inactive|Config|NodeLimit)": "waits for a partition that cannot run it now",
    r"ReqNodeNotAvail|DOWN, DRAINED": "waits for nodes that are down or reserved",
    r"InvalidQOS|(Account|QOS)NotAllowed": "may not use its account or QOS there",
    r"(Assoc|QOS)Grp\w*(Minutes|Wall)": "waits because the account's hours are used up",
    r"SUSPENDED|STOPPED": "is suspended",
}


class Status(NamedTuple):
    """A job as squeue or sacct lists it. `state` is SLURM's whole text: `CANCELLED by 1000`."""

    job_id: str
    state: str
    nodes: str = ""
    reason: str = ""
    partition: str = ""
    name: str = ""
    comment: str = ""

    @property
    def word(self) -> str:
        return re.split(r"[ +]", self.state)[0]

    @property
    def has_ended(self) -> bool:
        return self.word in _ENDINGS

    @property
    def may_be_requeued(self) -> bool:
        return self.word in _REQUEUEABLE

    @property
    def is_on_a_node(self) -> bool:
        return self.word in _ON_A_NODE

    @property
    def ending(self) -> str:
        return _ENDINGS.get(self.word, "")

    @property
    def dead_end(self) -> str:
        """Why the job will never start, if that is so."""
        # The reason of a job with a choice of partitions is that of only one of them.
        has_choice = "," in self.partition and self.word == "PENDING"
        if self.has_ended or self.is_on_a_node or (has_choice and "held" not in self.reason):
            return ""
        return self._look_up(_DEAD_ENDS)

    @property
    def obstacle(self) -> str:
        """What keeps the job waiting, if that is more than a busy cluster."""
        return "" if self.has_ended else self._look_up(_OBSTACLES)

    def _look_up(self, meanings: dict[str, str]) -> str:
        # A job keeps its last reason for a while after it has started.
        for text in (self.state,) if self.is_on_a_node else (self.state, self.reason):
            for pattern, meaning in meanings.items():
                if re.search(pattern, text):
                    return meaning if text == self.state else f"{meaning} ({text})"
        return ""
