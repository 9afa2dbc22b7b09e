"""Small integers whose sums compare just as those of some nearly tied long ones do."""

from fractions import Fraction

MAX_VALUES = 256  # distinct costs of one agent
MAX_PARTS = 1 << 14


def equivalent(values: list[int], counts: list[int], depth: int = 4) -> list[int] | None:
    """Smaller integers with the same sign in every sum of up to counts[k] times +-values[k].

    Each value is a whole number of parts of the greatest, and a rest. If all the rests together
    are less than one part, they only break ties, and a part need only just outweigh them.
    """
    top, parts = max(map(abs, values)), 1
    if top <= MAX_PARTS or not depth:
        return values
    for value in values:
        off = value * parts % top
        if min(off, top - off) * sum(counts) * MAX_PARTS > top:
            parts *= Fraction(off, top).limit_denominator(MAX_PARTS // parts).denominator
    wholes = [(2 * value * parts + top) // (2 * top) for value in values]
    rests = [value * parts - whole * top for value, whole in zip(values, wholes, strict=True)]
    if _weight(rests, counts) >= top:
        return None
    rests = equivalent(rests, counts, depth - 1) or rests
    part = _weight(rests, counts) + 1
    return [whole * part + rest for whole, rest in zip(wholes, rests, strict=True)]


def _weight(values: list[int], counts: list[int]) -> int:
    return sum(abs(value) * count for value, count in zip(values, counts, strict=True))
