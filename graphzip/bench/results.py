"""What was measured, and the records that `--json` prints and tables and plots are made from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from graphzip.bench.timing import Timing
from graphzip.errors import GraphzipError

Record = dict[str, Any]

#: The key of each time, and how many of its units make a second.
TIMES = {
    "encode_ns_per_arc": 1e9,
    "scan_ns_per_arc": 1e9,
    "successors_ns": 1e9,
    "has_edge_present_ns": 1e9,
    "has_edge_absent_ns": 1e9,
    "bfs_seconds": 1.0,
    "dfs_seconds": 1.0,
}
#: The times of a way to store names.
NAME_TIMES = ("encode_ns_per_name", "id_to_name_ns", "name_to_id_ns")
NANOSECONDS = 1e9


class WrongAnswerError(GraphzipError):
    """What was read back is not what was stored."""


@dataclass
class Figures:
    """What one codec or baseline achieved. Whatever it cannot do is missing."""

    file_bytes: int | None = None
    lists_bytes: int | None = None
    times: dict[str, Timing] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def fields(self, arcs: int) -> Record:
        """Return this part of a record."""
        medians = {key: self.times[key].median * TIMES[key] for key in self.times}
        tests = [medians[key] for key in medians if key.startswith("has_edge")]
        return {
            "file_bytes": self.file_bytes,
            "bits_per_link": self.file_bytes and 8 * self.file_bytes / arcs,
            "lists_bits_per_link": self.lists_bytes and 8 * self.lists_bytes / arcs,
            **{key: medians.get(key) for key in TIMES},
            "has_edge_ns": sum(tests) / len(tests) if tests else None,
            "spread": {key: _spread(each.rounds, TIMES[key]) for key, each in self.times.items()},
            "notes": self.notes,
        }


def _spread(rounds: Sequence[float], scale: float) -> Mapping[str, float]:
    return {"min": min(rounds) * scale, "max": max(rounds) * scale, "rounds": len(rounds)}


def mark_unbeaten(records: Sequence[Record]) -> None:
    """Set `pareto` for the codecs that no other beats on both size and random lists."""
    rivals = [each for each in records if each["status"] == "ok" and not each["baseline"]]
    points = [(each["bits_per_link"], each["successors_ns"]) for each in rivals]
    for record, (size, speed) in zip(rivals, points, strict=True):
        record["pareto"] = not any(
            other != (size, speed) and other[0] <= size and other[1] <= speed for other in points
        )


def by_graph(records: Sequence[Record]) -> list[list[Record]]:
    """Group records by their graph, in the order of first appearance."""
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(record["graph"], []).append(record)
    return list(groups.values())
