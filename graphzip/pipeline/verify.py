"""`verify`: decode a whole file within a budget."""

from __future__ import annotations

from graphzip.parallel import Pool
from graphzip.pipeline.resources.budget import SERIES_TABLES, Budget
from graphzip.pipeline.segments import task_bytes
from graphzip.storage.file import GraphFile
from graphzip.storage.verify import verify_file


def verify_within(file: GraphFile, memory: int | str | None, threads: int | None) -> None:
    """Do `verify_file` on as many threads as the budget has room for."""
    budget = Budget(memory, threads, task_bytes(file.codec, file.has_values))
    budget.claim(SERIES_TABLES, file.series_bytes)
    if file.about.name_map or file.about.order != "none":
        budget.claim("the check of a permutation", file.nodes // 8)
    with Pool(budget.threads) as pool:
        verify_file(file, pool)
