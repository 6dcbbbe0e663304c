"""Which job a queue has made, and where. Each of a site's clusters numbers its own."""

import re
from typing import NamedTuple

# As sbatch answers by default, and with --parsable. A site's wrapper may say more around it.
_SLURM_ANSWERS = (
    re.compile(r"Submitted batch job (\d+)(?: on cluster (\S+))?"),
    re.compile(r"^\s*(\d+)(?:;(\S+))?\s*$", re.MULTILINE),
    re.compile(r"(\d+)()"),
)
# -M may follow flags that take no value, as in -vM.
_SLURM_CLUSTERS = re.compile(r"--clusters?(?:=|$)|-[HOQsvW]*M")
_PBS_ANSWERS = (re.compile(r"^\s*(\d+)(\.\S+)?\s*$", re.MULTILINE), re.compile(r"(\d+)(\.\S+)?"))
_PBS_DESTINATION = re.compile(r"(?:^|\s)-q\s*[^\s@]*(@\S+)?")


class JobId(NamedTuple):
    number: str
    place: str  # empty for the default one; of Slurm, a cluster; of PBS, what follows the number


def slurm_id(answer: str, options: list[str]) -> JobId | None:
    """sbatch names the cluster that it chose, however it was told of them."""
    for pattern in _SLURM_ANSWERS:
        if found := pattern.search(answer):
            return JobId(found[1], found[2] or _clusters_among(options))
    return None


def _clusters_among(options: list[str]) -> str:
    clusters = ""
    for word, following in zip(options, [*options[1:], ""], strict=False):
        if option := _SLURM_CLUSTERS.match(word):
            clusters = word[option.end() :] or following
    return clusters


def pbs_id(answer: str, options: list[str], header: str) -> JobId | None:
    """`header` has the script's directives, over which the options prevail."""
    servers = _PBS_DESTINATION.findall(" ".join([header, *options]))
    server = servers[-1] if servers else ""
    for pattern in _PBS_ANSWERS:
        if found := pattern.search(answer):
            return JobId(found[1], (found[2] or "") + server if server else "")
    return None
