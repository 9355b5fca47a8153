"""Damage as disks and transfers do it: flipped bits, cut ends and added bytes."""

import contextlib
import io
import re
from bisect import bisect_right

import pytest

import graphzip
from graphzip.container import layout
from graphzip.pipeline.decompress import ExportOptions
from graphzip.pipeline.export import export
from graphzip.pipeline.resources.report import Reporter
from graphzip.storage.file import GraphFile
from tests.fuzz.sample import COUNT, questions, replace_file, write_sample


def _regions(path):
    """Return where each part of a file starts, and what a message about it must call it."""
    container = GraphFile.open(path).container
    found = [(0, "header")]
    for kind, section in container.sections.items():
        found.append((section.starts[0], f"{container.titles[kind]} section"))
    trailer = len(container.data) - layout.sealed_size(layout.TRAILER)
    return [*found, (section.stops[-1], "directory section"), (trailer, "trailer")]


def _harm(sound, regions, random):
    """Return damaged bytes, and the parts that a message may blame."""
    data, kind = bytearray(sound), random.random()
    if kind < 0.15:
        return data[: random.randrange(len(data))], ["trailer", "header"]
    if kind < 0.25:
        tails = [b"\0", b"\n", random.randbytes(random.randint(1, 99)), sound, sound[-20:]]
        return data + random.choice(tails), ["trailer"]
    starts, blamed = [start for start, _ in regions], []
    # Choosing the part first gives the small ones their share.
    part = random.randrange(len(starts))
    first = random.randrange(8 * starts[part], 8 * [*starts, len(data)][part + 1])
    for bit in {first, *random.sample(range(8 * len(data)), random.choice([0, 0, 0, 1, 5]))}:
        data[bit >> 3] ^= 1 << (bit & 7)
        blamed.append(regions[bisect_right(starts, bit >> 3) - 1][1])
    return data, blamed


def _check_salvage(path, lines):
    """What is written is true, and each missing arc is owned up to."""
    out, reporter = io.BytesIO(), Reporter()
    with pytest.raises(graphzip.DamagedError) as caught:
        export(str(path), out, ExportOptions(ids=True, threads=1), reporter, salvaging=True)
    found, message = out.getvalue().splitlines(), str(caught.value)
    assert found == list(filter(set(found).__contains__, lines))
    if "no arc is lost" in message:
        assert found == lines
    elif "nothing can be salvaged" not in message and "ids are lost" not in str(reporter.notes):
        spans = re.findall(r"(\d+)(?:-(\d+))?", " ".join(reporter.notes))
        lost = {node for low, high in spans for node in range(int(low), int(high or low) + 1)}
        for line in set(lines) - set(found):
            assert lost & set(map(int, line.split()[:2])), (line, message)


def try_damage(folder, codec, trials, random):
    """Damage a file again and again; fail on any that goes unseen or gives a wrong answer."""
    path, harmed = folder / "sound.grz", folder / "harmed.grz"
    write_sample(path, codec)
    sound, regions, asked = path.read_bytes(), _regions(path), questions(random.randrange(COUNT))
    right = {name: ask(path) for name, ask in asked.items()}
    for _ in range(trials):
        data, blamed = _harm(sound, regions, random)
        replace_file(harmed, data)
        with pytest.raises(graphzip.GraphzipError, match="|".join(blamed)):
            graphzip.verify(harmed, threads=1)
        for name, ask in asked.items():
            with contextlib.suppress(graphzip.DamagedError, graphzip.InputError):
                assert ask(harmed) == right[name], name
        _check_salvage(harmed, right["decompress --ids"].splitlines())
