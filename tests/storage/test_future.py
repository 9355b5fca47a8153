"""Files from later versions."""

import json

import pytest

import graphzip
from graphzip.container import layout
from graphzip.storage import schema
from tests.fuzz.malformed import read_sections, sealed
from tests.support import run


@pytest.fixture
def sections(here):
    graphzip.compress(([1], [2]), "g.grz")
    return read_sections("g.grz")


def described(sections, **changes):
    for kind in (schema.HEAD, schema.META):
        about = json.loads(sections[kind][0][1]) | changes
        sections[kind] = [(0, json.dumps(about).encode())]
    return sealed(sections)


def test_newer_format_asks_for_an_upgrade(sections):
    data = sealed(sections, version=3)
    for command in (["decompress"], ["decompress", "--salvage"], ["stat"], ["verify"]):
        done = run(*command, "-", stdin=data)
        assert (done.status, "format 3" in done.err, "upgrade graphzip" in done.err) == (
            1,
            True,
            True,
        )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"codec": "quantum"}, "the codec 'quantum', which is not installed"),
        ({"codec_version": 99}, "needs version 99"),
        ({"params": {"novel": 1}}, "no parameter 'novel'"),
    ],
)
def test_unknown_codec_says_what_to_install_and_stat_still_works(sections, changes, words):
    data = described(sections, **changes)
    done = run("decompress", stdin=data)
    assert (done.status, words in done.err, "upgrade graphzip" in done.err) == (1, True, True)
    assert json.loads(run("stat", "-", "--json", stdin=data).out)["arcs"] == 1


def test_unknown_section_is_skipped_only_if_it_allows_that(sections):
    sections[b"WGHT"] = [(0, b"weights")]
    assert "upgrade" in run("decompress", stdin=sealed(sections)).err
    data = sealed(sections, {b"WGHT": layout.SKIPPABLE})
    assert run("decompress", stdin=data) == (0, b"1\t2\n", "")
    assert "WGHT section" in run("verify", "-", stdin=data.replace(b"weights", b"heights")).err


def test_unknown_key_in_the_description_is_ignored(sections):
    assert run("verify", "-", stdin=described(sections, author="")).status == 0
