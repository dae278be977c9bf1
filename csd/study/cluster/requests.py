"""What a Snakemake job has SLURM run, and the resources that it asks for."""

import shlex
from collections.abc import Sequence
from typing import Any, NamedTuple

from csd.study.cluster.script import Step

# A rule declares by this resource that its shell command needs nothing from Snakemake, and
# that its outputs appear whole or not at all.
_SELF_CONTAINED = "self_contained"
# As Snakemake sets them for a shell command.
_THREAD_VARIABLES = ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")


class Resources(dict[str, Any]):
    """The SLURM plugin reads resources both by key and as attributes."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class ResourceRequest(NamedTuple):
    """Stands for a job where the SLURM plugin builds the sbatch command."""

    threads: int
    resources: Resources

    @classmethod
    def of(cls, job: Any) -> "ResourceRequest":
        return cls(job.threads, Resources(job.resources.items()))


def in_turn(requests: Sequence[ResourceRequest]) -> ResourceRequest:
    """For steps that run one after another: the sum of their times, and the most of the rest."""
    resources = Resources()
    for name in {name for request in requests for name in request.resources}:
        values = [request.resources[name] for request in requests if name in request.resources]
        if all(isinstance(value, int) for value in values):
            resources[name] = sum(values) if name == "runtime" else max(values)
        else:
            resources[name] = values[0]
    return ResourceRequest(max(request.threads for request in requests), resources)


def members(job: Any) -> list[Any]:
    return [member for level in job.toposorted for member in level] if job.is_group() else [job]


def is_self_contained(job: Any) -> bool:
    return all(
        member.resources.get(_SELF_CONTAINED)
        and member.shellcmd
        and member.output
        # Only a Snakemake on the node can fetch and store such files.
        and not any(file.is_storage for file in (*member.input, *member.output, *member.log))
        for member in members(job)
    )


def own_step(job: Any) -> Step:
    """A self-contained job's command, as it is now: the node reads no config and no rule."""
    variables = [f"{library}_NUM_THREADS={job.threads}" for library in _THREAD_VARIABLES]
    # Unless the user has set it, this resource is a false placeholder.
    if folder := job.resources.get("tmpdir"):
        variables.append(f"TMPDIR={shlex.quote(folder)}")
    setup = f"export {' '.join(variables)}" + ('; mkdir -p "$TMPDIR"' if folder else "")
    return Step(f"{setup}\n{job.shellcmd}", _paths(job.input), _paths(job.output), _paths(job.log))


def snakemake_step(job: Any, command: str) -> Step:
    """Any other job starts Snakemake again on the node."""
    # A stored output has this path only on the node.
    outputs = [file for file in job.output if not file.is_storage]
    return Step(command, (), _paths(outputs), _paths(job.log), is_atomic=False)


def _paths(files: Sequence[Any]) -> tuple[str, ...]:
    # Snakemake's files are strings of a class of its own, which str() would keep.
    return tuple("".join(file) for file in files)
