"""Timing a job against a tenth of it, on a machine whose speed drifts."""

from statistics import fmean


def tenth_and_whole(run, size, rounds=1):
    """Return the means of the figures that `run` gives for a tenth of a size, and for all of it.

    One short run can fall wholly in a fast or a slow spell, where a long one cannot. So the tenth
    is run five times on each side of the whole, and both are averaged over a like span.
    """
    tenths, wholes = [], []
    for _ in range(rounds):
        tenths += [run(size // 10) for _ in range(5)]
        wholes.append(run(size))
        tenths += [run(size // 10) for _ in range(5)]
    return [list(map(fmean, zip(*runs, strict=True))) for runs in (tenths, wholes)]
