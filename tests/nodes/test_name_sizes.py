"""The sizes of stored names, on real crawls and on names that are not URLs."""

import hashlib
import lzma
import unicodedata

import pytest

from graphzip.bench.names import build_by, build_deflated
from graphzip.nodes.dictionary.methods import ARCHIVE, LOOKUP
from graphzip.nodes.texts import Texts

NUMBERS = [b"%d" % number for number in range(3000)]
CHARACTERS = [chr(code) for code in range(0x3400)]
OTHERS = {
    "titles": [unicodedata.name(each, "").title().encode() for each in CHARACTERS[::3]],
    "hex": [hashlib.sha1(number).hexdigest().encode() for number in NUMBERS],
    "bytes": [hashlib.md5(number).digest() for number in NUMBERS],
    "cyrillic": [
        "".join(chr(0x430 + byte % 32) for byte in hashlib.md5(number).digest()[:7]).encode()
        for number in NUMBERS
    ],
    "numbers": NUMBERS,
    "three": [b"alice", b"bob", b"carol"],
}


@pytest.mark.parametrize(
    ("crawl", "lookup", "archive"),
    [
        ("boost-1.81", 32_291, 18_526),
        ("jdk-17", 28_254, 17_002),
        ("linux-6.1.195", 62_309, 35_626),
        ("rust-1.85", 327_498, 189_189),
        ("uk-hosts-1996", 246_382, 166_851),
    ],
)
def test_names_of_real_crawls_do_not_grow(data, crawl, lookup, archive):
    fields = lzma.decompress((data / f"crawls/{crawl}.tsv.xz").read_bytes())
    fields = fields.replace(b"\n", b"\t").split(b"\t")[:-1]
    names = Texts.of(sorted({*fields[0::3], *fields[1::3]}))
    assert build_by(LOOKUP, names).size <= lookup
    assert build_by(ARCHIVE, names).size <= archive


@pytest.mark.parametrize("method", [LOOKUP, ARCHIVE], ids=lambda method: method.name)
@pytest.mark.parametrize("kind", OTHERS)
def test_other_names_are_no_larger_than_in_format_1(kind, method):
    names = Texts.of(sorted(set(OTHERS[kind])))
    assert build_by(method, names).size <= build_deflated(names).size
