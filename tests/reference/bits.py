"""Bit streams and their codes: docs/format.md, "Bit streams"."""


def signed(code: int) -> int:
    """Undo the zigzag code."""
    return -(code + 1) // 2 if code % 2 else code // 2


def varint(data: bytes, at: int) -> tuple[int, int]:
    """Return the number of 7 bits a byte at `at`, and where it ends."""
    end = next(i for i in range(at, len(data)) if data[i] < 128) + 1
    return sum((byte & 127) << 7 * i for i, byte in enumerate(data[at:end])), end


class Bits:
    """Bytes read as a string of bits, of which `at` is the next."""

    def __init__(self, data: bytes) -> None:
        self.text = "".join(f"{byte:08b}" for byte in data)
        self.at = 0

    def field(self, width: int) -> int:
        self.at += width
        assert self.at <= len(self.text), "a field runs past the end of its stream"
        return int("0" + self.text[self.at - width : self.at], 2)

    def unary(self) -> int:
        zeros = self.text.index("1", self.at) - self.at
        self.at += zeros + 1
        return zeros

    def gamma(self, k: int = 0) -> int:
        """Read a gamma code, then `k` more low bits."""
        w = self.unary()
        high = 2**w + self.field(w) - 1
        return high << k | self.field(k)

    def minimal_binary(self, u: int) -> int:
        s = u.bit_length() - 1
        t = 2 ** (s + 1) - u
        x = self.field(s)
        return x if x < t else 2 * x + self.field(1) - t

    def zeta(self, k: int) -> int:
        least = 2 ** (self.unary() * k)
        return least + self.minimal_binary(least * 2**k - least) - 1

    def elias_fano(self, count: int) -> list[int]:
        low_width, sample_width = self.field(6), self.field(6)
        samples = [self.field(sample_width) for _ in range(0, count, 64)]
        lows = [self.field(low_width) for _ in range(count)]
        start, high, values, ones = self.at, 0, [], []
        for low in lows:
            high += self.unary()
            values.append(high << low_width | low)
            ones.append(self.at - 1 - start)
        assert samples == ones[::64]
        return values
