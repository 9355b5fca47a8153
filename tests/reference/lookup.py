"""Blocks of names by the lookup method: docs/names.md."""

from functools import cache

from .bits import Bits, signed, varint


def read_code(table: Bits) -> list[tuple[int, int | None, int]]:
    """Return, in the order of the words, each one's length and its token or its body's size."""
    symbols, token, length = [], -1, 0
    for _ in range(table.gamma()):
        token += table.gamma() + 1
        length += signed(table.gamma())
        symbols.append((length, token, 0))
    length = size = 0
    for _ in range(table.gamma()):
        growth = table.gamma()
        length, size = length + growth, (0 if growth else size) + table.gamma() + 1
        symbols += [(length, None, size)] * (table.gamma() + 1)
    return sorted(symbols, key=lambda each: each[0]) or [(8, byte, 0) for byte in range(256)]


def decode(body: bytes, count: int) -> list[bytes]:
    groups, at = varint(body, 0)
    size, at = varint(body, at)
    sizes, at = [each + 1 for each in body[at : at + groups - 1]], at + groups - 1
    stream, table = Bits(body[at : at + size]), Bits(body[at + size :])
    meaning, text_size, width = table.gamma(), table.gamma(), table.gamma()
    ends = [stream.field(width) for _ in range(groups)]
    words, at = {}, stream.at
    for code in (0, 1):
        word, last_length = -1, 0
        for length, token, bits in read_code(table):
            word, last_length = word + 1 << length - last_length, length
            words[code, f"{word:0{length}b}"] = token, at, at + bits
            at += bits

    @cache
    def text_of(start: int, stop: int, code: int) -> bytes:
        pieces = []
        while start < stop:
            end = next(i for i in range(start, start + 33) if (code, stream.text[start:i]) in words)
            token, *span = words[code, stream.text[start:end]]
            if token is None:
                pieces.append(text_of(*span, code))
            elif token < 256:
                pieces.append(bytes([token]))
            else:
                stream.at, (a, b) = end, divmod(token - 256, 12)
                n = 2**a + stream.field(a)
                first = len(pieces) - (n + 2**b + stream.field(b) - 1)
                pieces += pieces[first : first + n]
                end = stream.at
            start, code = end, int(pieces[-1][-1] == 0)
        return b"".join(pieces)

    texts = [text_of(at + a, at + b, 1) for a, b in zip([0, *ends], ends, strict=False)]
    assert sum(map(len, texts)) == text_size
    names, firsts = [], []
    for g, text in enumerate(texts):
        name, entries = firsts[g & (g - 1)] if g else b"", text.split(b"\0")[:-1]
        assert len(entries) == (sizes[g] if g < groups - 1 else count - len(names))
        for entry in entries:
            number, start = varint(entry, 0)
            name = name[: number - 1 if meaning else len(name) - (number - 1)] + entry[start:]
            names.append(name)
        firsts.append(names[-len(entries)])
    return names
