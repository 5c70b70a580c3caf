"""The natural cubic spline of the Swapnote Schedules, in fractions so that a rounding tie is decided exactly."""

from bisect import bisect_right
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import pairwise


def natural_spline(points: Mapping[int, Fraction]) -> Callable[[int], Fraction]:
    """The curve through two or more points, for an x between the first and the last."""
    xs = sorted(points)
    ys = [points[x] for x in xs]
    widths = [right - left for left, right in pairwise(xs)]
    slopes = [(right - left) / width for (left, right), width in zip(pairwise(ys), widths, strict=True)]
    # The system for the second derivatives is tridiagonal: eliminate forward, then substitute back.
    upper, bends = [Fraction(0)], [Fraction(0)]
    for i in range(1, len(widths)):
        pivot = 2 * (widths[i - 1] + widths[i]) - widths[i - 1] * upper[-1]
        upper.append(widths[i] / pivot)
        bends.append((6 * (slopes[i] - slopes[i - 1]) - widths[i - 1] * bends[-1]) / pivot)
    bends.append(Fraction(0))
    for i in reversed(range(1, len(widths))):
        bends[i] -= upper[i] * bends[i + 1]

    def curve(x: int) -> Fraction:
        i = min(bisect_right(xs, x), len(widths)) - 1
        run, width = x - xs[i], widths[i]
        slope = slopes[i] - width * (bends[i + 1] + 2 * bends[i]) / 6
        return ys[i] + slope * run + bends[i] / 2 * run**2 + (bends[i + 1] - bends[i]) / (6 * width) * run**3

    return curve
