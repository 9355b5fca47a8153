import bz2
import codecs
import gzip
import io
import lzma
import tarfile

import pytest
import zstandard

from graphzip.container.layout import MAGIC
from graphzip.errors import InputError
from graphzip.formats.events import Arcs, GrzInput, ReadOptions
from graphzip.formats.readers import read_graph
from graphzip.parallel import Pool
from tests.formats.reading import collect, pipe, read, refusal, write
from tests.support import peak_memory

pytestmark = pytest.mark.usefixtures("here")

ARCS = [(n, n * n % 97) for n in range(60)]
TEXT = "".join(f"{a} {b}\n" for a, b in ARCS).encode()
every_compression = pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, zstandard.compress]
)


@every_compression
def test_members_are_joined_in_a_file_or_a_pipe(pack, monkeypatch):
    packed = pack(TEXT[:101]) + pack(b"") + pack(TEXT[101:]) + bytes(8)
    found = read(packed)
    assert (found.arcs, found.progress) == (ARCS, len(packed))
    pipe(monkeypatch, packed)
    assert collect("-") == found


@every_compression
def test_an_archive_cut_anywhere_is_an_error(pack):
    first, second = pack(TEXT), pack(b"1 2\n")
    for size in set(range(len(first + second))) - {len(first)}:
        with pytest.raises(InputError, match="truncated"):
            collect(write((first + second)[:size], "in.txt.gz"))


@every_compression
def test_a_damaged_later_member_is_not_taken_for_the_end(pack):
    assert "damaged" in refusal(pack(TEXT) + b"?" + pack(TEXT)[1:])


@every_compression
def test_memory_does_not_follow_the_size_of_the_content(pack):
    write(pack(b"1000000 2000000\n" * (1 << 14)) * 96, "in")
    collect(write(TEXT, "warm"))

    def count_arcs():
        events = read_graph("in", ReadOptions(chunk_bytes=1 << 16), Pool())
        assert sum(len(event.sources) for event in events if isinstance(event, Arcs)) == 96 << 14

    assert peak_memory(count_arcs) < 12 << 20  # xz's own window takes 8 MiB.


def test_the_extension_under_a_compression_names_the_format():
    assert read(gzip.compress(b"2 1\n2\n1\n"), "G.GRAPH.GZ").arcs == [(1, 2), (2, 1)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_byte_order_mark_gives_the_encoding(encoding):
    text = "\ufeffsource\ttarget\r\nÅre\t😀\r\n".encode(encoding)
    assert read(text).arcs == read(gzip.compress(text)).arcs == [("Åre", "😀")]


def test_text_without_a_mark_takes_the_flag_or_shows_its_zeros():
    assert read("Köln\tĲssel\n".encode("utf-16-le")).arcs == [("Köln", "Ĳssel")]
    assert read("表\t示\n".encode("cp932"), encoding="cp932").arcs == [("表", "示")]
    assert "line 2" in refusal(b"a b\nc \xff\n", encoding="ascii")
    assert "cut short" in refusal(codecs.BOM_UTF16_LE + b"1\0 \x002")


def test_a_grz_is_handed_back_from_its_first_byte(monkeypatch):
    content = MAGIC + bytes(range(256)) * 40
    pipe(monkeypatch, content, 1000)
    for path in ("-", write(content, "g"), write(gzip.compress(content), "g.gz")):
        with pytest.raises(GrzInput) as caught:
            collect(path, chunk_bytes=500)
        with caught.value.stream as stream:
            assert stream.read() == content


def test_a_tar_archive_is_not_read_as_text():
    with tarfile.open(fileobj=(out := io.BytesIO()), mode="w:gz") as archive:
        archive.add(write(TEXT, "edges.txt"))
    assert "tar archive" in refusal(out.getvalue())
