"""A bracketed root finder that can be traced, which SciPy's cannot."""

from collections.abc import Callable

from rheopump.physics.arrays import Array, Arrays, clip, namespace, repeat


def bracketed_root(
    function: Callable[[Array], Array], low: Array, high: Array, iterations: int = 12
) -> Array:
    """Where `function` changes sign between `low` and `high`, row by row.

    Chandrupatla's method: inverse quadratic interpolation where that is safe, else bisection.
    With no change of sign it gives `low` if the function is negative there, else `high`. So for a
    falling function, the result is the root clipped to the bracket.

    >>> round(float(bracketed_root(lambda x: x**3 - 8, 0.0, 5.0)), 12)
    2.0
    """

    def at_end(end: Array, other_end: Array, _: Array, f_before: Array) -> Arrays:
        return other_end, end, f_before, function(end)

    # As a loop, so that a file holds the function once for both ends, if `low` is traced.
    *_, f_low, f_high = repeat(at_end, (low, high + 0.0 * low, low, low), 2)
    xp = namespace(f_low, f_high)

    def nonzero(value: Array) -> Array:
        return xp.where(value == 0.0, 1.0, value)

    def step(x1: Array, f1: Array, x2: Array, f2: Array, share: Array) -> Arrays:
        x = x1 + share * (x2 - x1)
        f = function(x)
        same_side = f * xp.sign(f1) > 0.0
        x3, f3 = xp.where(same_side, x1, x2), xp.where(same_side, f1, f2)
        x2, f2 = xp.where(same_side, x2, x1), xp.where(same_side, f2, f1)
        span = nonzero(f3 - f2)
        along, rise = (x - x2) / nonzero(x3 - x2), (f - f2) / span
        safe = (rise * rise < along) & ((1.0 - rise) * (1.0 - rise) < 1.0 - along)
        reach = (x3 - x) / nonzero(x2 - x)
        quadratic = f / span * (f3 / nonzero(f - f2) + reach * f2 / nonzero(f3 - f))
        return x, f, x2, f2, xp.where(safe, clip(quadratic, 0.0, 1.0), 0.5)

    zero = xp.zeros_like(f_low + f_high)
    start = (low + zero, f_low + zero, high + zero, f_high + zero, zero + 0.5)
    x1, f1, x2, f2, _ = repeat(step, start, iterations)
    root = xp.where(xp.abs(f1) < xp.abs(f2), x1, x2)
    end = xp.where(f_low < 0.0, start[0], start[2])
    root = xp.where(f_low * xp.sign(f_high) > 0.0, end, root)
    return xp.where(f_low == 0.0, start[0], xp.where(f_high == 0.0, start[2], root)) + 0.0
