"""The weights in the golden files. They may not change, so they come from a hash of each arc."""

import hashlib
import struct


def _bits(*key):
    return int.from_bytes(hashlib.sha256(repr(key).encode()).digest()[:8])


def _pair_bits(source, target):
    """Most pairs agree, so that the archive method is the smaller one."""
    return _bits(*sorted([source, target]), source % 16 == 0)


def _count(source, target):
    """Mostly 1, but popular targets have a number of their own, and some rows repeat a rare one."""
    draw = _bits(source, target)
    if target < 20 and draw % 16 >= target % 7:
        return 1 + target % 6
    if source % 50 == 0:
        return 1000 + source + draw % 2
    return 1 if draw % 5 else 1 + (draw >> 8) % (1 + (draw >> 16) % 40)


def _integer(source, target):
    """Both signs and every length, with the two extremes."""
    draw = _pair_bits(source, target)
    if max(source, target) < 12:
        return [-(2**63), 2**63 - 1][draw % 2]
    return [-1, 0, 7][draw // 3 % 3] if draw % 3 else draw - 2**63 >> draw % 64


def _decimal(source, target):
    """Two places, but one arc in 20 has a double that is no short decimal."""
    draw = _pair_bits(source, target)
    return (draw % 90 - 20) * (1 + draw % 7) / 4 if (draw >> 8) % 20 else 1 / (3 + draw % 5)


def _double(source, target):
    """Some were 32-bit floats, and the first rows have the extremes."""
    draw = _pair_bits(source, target)
    if max(source, target) < 12:
        return [5e-324, -0.0, 1.7976931348623157e308, 0.0, -5e-324][draw % 5]
    number = (draw >> 11) / 2**50 - 4
    return struct.unpack("f", struct.pack("f", number))[0] if draw % 2 else number


#: For the second part of a file's name: its sample, and the weight of an arc.
WEIGHTS = {
    "counts": ("large", _count),
    "integers": ("symmetric", _integer),
    "decimals": ("symmetric", _decimal),
    "doubles": ("symmetric", _double),
}
#: Each method and version, and a codec that stores weights by it.
METHODS = {"indexed1": "bv", "archive1": "mix"}
FILES = {
    f"{sample}.{kind}.{method}.grz": codec
    for kind, (sample, _) in WEIGHTS.items()
    for method, codec in METHODS.items()
}


def weights_of(name, lists):
    """Return the weight of each arc of a golden file, in the order of its sample's lists."""
    weight = WEIGHTS[name.split(".")[1]][1]
    return {
        (source, target): weight(source, target) for source in lists for target in lists[source]
    }
