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
# The tables below match the start of a state or a reason. Some versions write _ for a space.
# SLURM keeps these jobs in the queue, but will never start them by itself.
_DEAD_ENDS = {
    r"SPECIAL_EXIT": "held by SLURM for its exit status",
    r"RESV_DEL_HOLD|Reservation.*(Deleted|deleted|Invalid)": "its reservation is gone or invalid",
    r".*requeued.held|JobHoldMaxRequeue": "held by SLURM after failed starts",
    r"Invalid(Account|QOS)": "its account or QOS is not valid",
    r"DependencyNeverSatisfied": "depends on a job that failed",
}
# Nor will it start these in the partition that the reason is about.
_DEAD_ENDS_IN_PARTITION = {
    r"PartitionTimeLimit": "asks for more time than its partition allows",
    r"\w*Max\w*Per(Job|Node)|MaxMemPerLimit": "asks for more than one job may have",
    r"QOSMin": "asks for less than its QOS demands",
    r"QOSUsageThreshold": "its account has used too much for this QOS",
    r".*use.this.partition|uid.\d+.not.in.group|(Account|QOS)NotAllowed": (
        "may not use its partition"
    ),
    r"PartitionConfig": "does not fit its partition",
    r"BadConstraints": "no node meets its constraints",
}
# These only add a word of explanation. Any other reason is passed on without one.
_WAITS = {
    r"Priority|Resources": "waits for its turn",
    r"JobHeld|REQUEUE_HOLD|.*held.state": "is held; `scontrol release` lets it run",
    r"Partition(Down|Inactive|Config|NodeLimit)": "waits for a partition that cannot run it now",
    r"ReqNodeNotAvail|.*DOWN,.DRAINED": "waits for nodes that are down or reserved",
    r"(Assoc|QOS)Grp\w*RunMinutes": "waits until running jobs have less time left",
    r"(Assoc|QOS)Grp\w*(Minutes|Wall)": "waits because the account's hours are used up",
    r"SUSPENDED|STOPPED": "is suspended",
}


class Status(NamedTuple):
    """A job as squeue or sacct lists it. `state` is SLURM's whole text: `CANCELLED by 1000`.

    `is_excused` says that its reason can clear at this site, unlike at others.
    """

    job_id: str
    state: str
    nodes: str = ""
    reason: str = ""
    partition: str = ""
    name: str = ""
    comment: str = ""
    cluster: str = ""
    is_excused: bool = False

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
        if self.has_ended or self.is_on_a_node or self.is_excused:
            return ""
        # The reason of a job with a choice of partitions is that of only one of them.
        has_choice = "," in self.partition
        meaning = self._look_up(_DEAD_ENDS if has_choice else _DEAD_ENDS | _DEAD_ENDS_IN_PARTITION)
        return meaning and self._quoting(meaning)

    @property
    def wait(self) -> str:
        """Why the job is not running, with SLURM's own words. Empty if it gives no reason."""
        if self.has_ended or self.word == "RUNNING" or (self.word, self.reason) == ("PENDING", ""):
            return ""
        return self.dead_end or self._quoting(self._look_up(_WAITS) or "waits")

    @property
    def _words(self) -> list[str]:
        # A job keeps its last reason for a while after it has started.
        reason = "" if self.is_on_a_node else self.reason
        return [text for text in (self.state, reason) if text not in ("", "PENDING")]

    def _quoting(self, meaning: str) -> str:
        return f"{meaning} ({', '.join(self._words)})"

    def _look_up(self, meanings: dict[str, str]) -> str:
        found = (m for pattern, m in meanings.items() for w in self._words if re.match(pattern, w))
        return next(found, "")
