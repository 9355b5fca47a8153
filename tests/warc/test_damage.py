"""A cut or damaged archive is an error that gives its record's offset."""

import os
from bisect import bisect_right
from itertools import accumulate, pairwise

import pytest

from graphzip.errors import InputError
from tests.formats.reading import collect, write
from tests.support import run
from tests.warc.archives import (
    KINDS,
    PACKINGS,
    PAGE,
    anchors,
    big_crawl,
    by_record,
    read,
    record,
    wacz,
    warc_records,
    zipped,
)


def refusal(content, name="in.warc", **options):
    with pytest.raises(InputError) as caught:
        collect(write(content, name), **options)
    assert str(caught.value).startswith(name)
    return str(caught.value)


def laid_out(kind, packing):
    """Return an archive, and the offset of each record in it."""
    parts = [PACKINGS[packing]([each]) for each in KINDS[kind]]
    return b"".join(parts), [0, *accumulate(map(len, parts))]


@pytest.mark.parametrize("packing", ["plain", "gzip-by-record", "zstd-by-record"])
@pytest.mark.parametrize("kind", ["warc-1.1", "arc-1", "wat"])
def test_a_cut_within_a_record_gives_its_offset(kind, packing):
    content, starts = laid_out(kind, packing)
    # An ARC that lacks only a last line feed is whole.
    whole = {*starts, *(start - 1 for start in starts if (kind, packing) == ("arc-1", "plain"))}
    near = {start + step for start in starts[2:-1] for step in range(-5, 6)}
    for size in sorted({*range(starts[1], len(content), 29), *near} - whole):
        message = refusal(content[:size])
        assert f"record at offset {starts[bisect_right(starts, size) - 1]}" in message, size
        assert "truncated" in message, size


@pytest.mark.parametrize("packing", ["gzip-whole", "zstd-whole", "wacz"])
def test_any_cut_of_one_compressed_stream_is_an_error(packing):
    content = PACKINGS[packing](warc_records())
    for size in range(1, len(content), 13):
        assert "truncated" in refusal(content[:size]) or size < len("PK.."), size


def test_in_one_compressed_stream_the_offset_is_in_the_content():
    content, starts = laid_out("warc-1.1", "plain")
    message = refusal(by_record([content[: starts[4] + 99]]))
    assert f"offset {starts[4]} of the unpacked content is truncated" in message


@pytest.mark.parametrize("packing", ["gzip-by-record", "zstd-by-record"])
def test_a_changed_byte_in_a_compressed_record_gives_its_offset(packing):
    content, starts = laid_out("warc-1.1", packing)
    for start, stop in pairwise(starts[1:]):
        for at in start, (start + stop) // 2, stop - 2:
            damaged = content[:at] + bytes([content[at] ^ 0x55]) + content[at + 1 :]
            assert f"record at offset {start}" in refusal(damaged), at


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"WARC/1.1", b"WARX/1.1", "no WARC or ARC header"),
        (b"WARC/1.1", b"WARC/one", "no valid header"),
        (b"Content-Length: ", b"Content-Length: -", "no valid Content-Length"),
        (b"Content-Length: ", b"Content-Length: 99999", "truncated"),
        (b"WARC-Type", b"WARC-Typo", "no valid WARC-Type"),
        (b"WARC-Target", b"WARC-Turget", "no WARC-Target-URI"),
        (b"href", b"hrex", "does not match its WARC-Block-Digest"),
    ],
)
def test_a_damaged_plain_record_gives_its_offset_and_the_cause(old, new, cause):
    content, starts = laid_out("warc-1.1", "plain")
    message = refusal(content[: starts[4]] + content[starts[4] :].replace(old, new, 1))
    assert f"record at offset {starts[4]} is" in message
    assert cause in message


def test_a_length_that_is_too_short_names_its_record():
    first, second = warc_records()[:2]
    message = refusal(first + second.replace(b"GET", b"GET more bytes") + first)
    assert f"the record at offset {len(first)} has a wrong length" in message


def test_digests_that_are_all_wrong_are_the_crawlers_and_give_a_note():
    block = b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n" + anchors("/x")
    found = read(record("response", PAGE, block, "WARC-Block-Digest: sha1:AAAA") * 2)
    assert len(found.arcs) == 2
    assert "WARC-Block-Digest is wrong in 2 of 2 records" in found.notes


def test_a_wacz_names_the_member_at_fault():
    content, starts = laid_out("warc-1.1", "gzip-by-record")
    message = refusal(zipped({"archive/a.warc.gz": content[: starts[3] + 20]}))
    assert f"archive/a.warc.gz: in the record at offset {starts[3]}" in message
    assert "holds no web archive" in refusal(zipped({"datapackage.json": "{}"}), "in.wacz")
    lacking = wacz(warc_records()).replace(b"two.warc.gz", b"two.text.gz", 1)
    assert "WACZ" in refusal(lacking)
    listed = '{"resources": [{"path": "archive/b.warc"}]}'
    members = {"archive/a.warc.gz": content, "datapackage.json": listed}
    assert "lacks 'archive/b.warc'" in refusal(zipped(members))


def test_an_empty_file_is_not_an_empty_crawl():
    assert "truncated" in refusal(b"")


def test_a_late_cut_leaves_no_output_and_no_process(started):
    records = big_crawl(400)
    content, last = by_record(records), len(by_record(records[:-1]))
    write("old", "kept.grz")
    for output in "new.grz", "kept.grz":
        done = run("compress", "-f", "-o", output, "--threads", 2, stdin=content[:-9])
        assert (done.status, done.err.count("\n")) == (1, 1)
        assert f"standard input: in the record at offset {last}," in done.err
    assert os.listdir() == ["kept.grz"]
    assert os.path.getsize("kept.grz") == len("old")
    assert started
    assert None not in [process.returncode for process in started]
