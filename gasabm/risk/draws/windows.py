"""Stretches of a run's time, each with its start and end in seconds."""

Windows = list[tuple[float, float]]


def length(windows: Windows) -> float:
    return sum(end - start for start, end in windows)


def holds(windows: Windows, time: float) -> bool:
    return any(start <= time < end for start, end in windows)


def moment(windows: Windows, share: float) -> float:
    """The time by which this share of the windows has passed."""
    left = share * length(windows)
    for start, end in windows[:-1]:
        if left < end - start:
            return start + left
        left -= end - start
    return windows[-1][0] + left


def merged(spells: Windows) -> Windows:
    joined: Windows = []
    for start, end in sorted(spells):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((start, end))
    return joined


def shared(some: Windows, others: Windows) -> Windows:
    pairs = ((max(a, c), min(b, d)) for a, b in some for c, d in others)
    return [(start, end) for start, end in pairs if start < end]
