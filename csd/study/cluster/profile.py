"""Bringing a profile that its user has edited from the executor `slurm` over to `csd-slurm`."""

import re

_STOCK_EXECUTOR = re.compile(r"""^executor: *["']?slurm["']?(?=\s|$)""", re.MULTILINE)
_SQUEUE_COMMENT = re.compile(r"^# squeue works without.*\n# to sacct where.*\n", re.MULTILINE)
_POLLING = re.compile(
    r"^slurm-(status-command:.*|init-seconds-before-status-checks: 65)$\n?", re.MULTILINE
)
_SHARED = """\
# Without source-cache, Snakemake needs no writable ~/.cache on a node.
shared-fs-usage: [persistence, input-output, software-deployment, sources, storage-local-copies]
"""


def upgraded(profile: bytes) -> bytes | None:
    """With all of its user's settings and comments. None if it is for another executor."""
    text = profile.decode(errors="surrogateescape").replace("\r\n", "\n")
    if not _STOCK_EXECUTOR.search(text):
        return None
    text = _STOCK_EXECUTOR.sub("executor: csd-slurm", text)
    text = _POLLING.sub("", _SQUEUE_COMMENT.sub("", text))
    text = re.sub(r"(?m)^slurm[-_](?=[\w-]+:)", "csd-slurm-", text)
    if not re.search(r"(?m)^ +plan:", text):
        text = re.sub(r"(?m)^( +)download: \{_nodes: 0\}$", r"\1plan: {_nodes: 0}\n\g<0>", text)
    if not re.search(r"(?m)^shared[-_]fs[-_]usage:", text):
        text = f"{text.rstrip()}\n{_SHARED}"
    return text.encode(errors="surrogateescape")
