"""Means and rates with their 95% intervals, as text."""

import numpy as np


def mean(values) -> str:
    return f"{np.mean(values):,.0f} ± {1.96 * np.std(values, ddof=1) / len(values) ** 0.5:,.0f}"


def compared(predicted: float, happened: list[bool]) -> str:
    """A predicted rate beside the real one and its 95% Wilson interval."""
    count, rate, z = len(happened), np.mean(happened), 1.96
    middle = (rate + z * z / (2 * count)) / (1 + z * z / count)
    half = z * np.sqrt(rate * (1 - rate) / count + z * z / (4 * count**2)) / (1 + z * z / count)
    verdict = "inside" if abs(predicted - middle) <= half else "OUTSIDE"
    interval = f"{middle - half:.1%} to {middle + half:.1%}"
    return f"model {predicted:.1%}, real {rate:.1%} ({interval}) of {count:,}: {verdict}"
