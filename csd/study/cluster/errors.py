"""What the failure of one of SLURM's commands says about trying again."""

import re

# sbatch's last line is in SLURM's own words. Before it, a site may say anything.
_VERDICT = re.compile(r"Batch job submission failed: .*|cli_filter plugin terminated.*")
_PASSING = re.compile(
    # The queue is full, in the words of different versions.
    r"MaxJobCount|unable to create job record|resource temporarily unavailable|job queue full"
    r"|temporarily unable to accept|inactive or drain|submissions disabled|rate limit"
    # The controller or the database is busy, or cannot be reached.
    r"|unable to contact|be reached now|timed out|zero bytes|standby mode|shutting down"
    r"|connection (refused|reset|rejected|forced|was closed)|communication|socket error"
    r"|message (send|receive)|unexpected message|transport endpoint|broken pipe|no route to"
    r"|is unreachable|authentication|munge|I/O error",
    re.IGNORECASE,
)
_SOUNDS_PASSING = re.compile(
    r"later|temporar|shortly|(again|retry) (in|after) (\d|an? )|queue is full|too many.* jobs",
    re.IGNORECASE,
)
_SETTINGS = re.compile(
    r"invalid (account|partition|qos|wckey|user id)|no partition|permitted to use this partition"
    r"|cannot run sbatch|configuration (source|file)|unrecognized option|permission denied"
    r"|requested reservation|reservation is invalid|known by database",
    re.IGNORECASE,
)
# The verdict on every limit. Most versions name the limit before it.
_POLICY = "violates accounting/QOS policy"
_SUBMIT_LIMIT = re.compile(r"(Max|Grp)Submit")
_LASTING_LIMIT = re.compile(r"Per(Job|Node)|QOSMin|Max\w+Per(User|Account)|Grp")


class CommandError(Exception):
    """A command failed. The message is what it said."""

    @property
    def may_pass(self) -> bool:
        """Whether SLURM itself says that the same call could succeed later."""
        if _POLICY in self._verdict:
            return str(self) == self._verdict or bool(_SUBMIT_LIMIT.search(str(self)))
        return not self.is_about_settings and bool(_PASSING.search(self._verdict))

    @property
    def sounds_passing(self) -> bool:
        """Whether a site's own words suggest so, which they may do for ever."""
        words = str(self)
        if _POLICY in words:
            return not _LASTING_LIMIT.search(words)
        is_hopeful = _SOUNDS_PASSING.search(words) or _PASSING.search(words)
        return not self.is_about_settings and bool(is_hopeful)

    @property
    def is_about_settings(self) -> bool:
        """Whether every other job would be refused too."""
        return bool(_SETTINGS.search(self._verdict))

    @property
    def _verdict(self) -> str:
        found = _VERDICT.search(str(self))
        return found[0] if found else str(self)
