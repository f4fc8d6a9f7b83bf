"""Means and rates with their 95% intervals, as text."""

import numpy as np

from plumbing.estimates import Estimate, share_interval


def mean(values) -> str:
    return f"{Estimate.of(values):,.0f}"


def compared(predicted: float, happened: list[bool]) -> str:
    """A predicted rate beside the real one and its 95% Wilson interval."""
    count, rate = len(happened), np.mean(happened)
    low, high = share_interval(sum(happened), count)
    verdict = "inside" if low <= predicted <= high else "OUTSIDE"
    interval = f"{low:.1%} to {high:.1%}"
    return f"model {predicted:.1%}, real {rate:.1%} ({interval}) of {count:,}: {verdict}"
