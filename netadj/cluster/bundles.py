"""How many neighbouring items one Dask task takes.

A task costs the one scheduler about 2 ms, however short it is. Bundles follow from the number of
workers, and change no result: each item is still worked on alone, and summed in its own place.
"""

_MOST_ITEMS = 4  # so that workers which join later still find something to do
_FEWEST_BUNDLES = 16  # so that no task is a large share of its graph


def bundles(count: int, workers: int, fan_in: int = 0) -> list[range]:
    """They shrink towards the end, so that all workers finish together.

    With `fan_in`, none reaches into two sums of the tree.

    >>> [len(each) for each in bundles(64, workers=2, fan_in=8)]
    [4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 3, 1, 2, 1, 1, 1, 1, 1, 1]
    """
    most = min(_MOST_ITEMS, count // _FEWEST_BUNDLES)
    found, first = [], 0
    while first < count:
        size = max(min(most, (count - first) // (2 * max(workers, 1))), 1)
        if fan_in:
            size = min(size, fan_in - first % fan_in)
        found.append(range(first, first + size))
        first += size
    return found


def singly(count: int) -> list[range]:
    return [range(number, number + 1) for number in range(count)]
