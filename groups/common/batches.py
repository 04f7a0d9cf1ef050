"""Splitting work into batches of a bounded size."""

from collections.abc import Iterable


def in_batches(sized: Iterable[tuple[int, int]], *, most: int, most_size: int) -> list[list[int]]:
    """Ids, each given with its size. One that is too large is a batch by itself."""
    batches: list[list[int]] = []
    total = 0
    for pk, size in sized:
        if not batches or len(batches[-1]) == most or total + size > most_size:
            batches.append([])
            total = 0
        batches[-1].append(pk)
        total += size
    return batches
