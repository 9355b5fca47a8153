"""Inputs that are wrong under valid checksums. They may fail only with the project's errors."""

import contextlib
import gzip
import io
import json
from functools import partial

import graphzip
from graphzip.codecs import find_codec
from graphzip.container import layout
from graphzip.container.writer import ContainerWriter
from graphzip.formats.writers import OUTPUT_FORMATS
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from graphzip.testing.graphs import columns, crawl
from graphzip.values.segment import HEAD as VALUES_HEAD
from tests.fuzz.sample import COUNT, questions, replace_file, weight_questions, write_sample
from tests.golden import weighted
from tests.golden.__main__ import FOLDER
from tests.golden.graphs import SAMPLES

NUMBERS = [0, 1, 2, 255, 299, 301, 2**16, 2**24, 2**31, 2**40, 2**62, 2**63 - 1, -1, -(2**63)]
TEXTS = {
    "a.csv": b'source,target,note\n"a,1",b,"x\ny"\nb,"c""",z\n',
    "a.txt": b"# comment\nhttp://a/ http://b/\nhttp://b/ http://a/#x\n",
    "a.graph": b"% roads\n4 3 001\n2 7 3 1\n1 7\n1 1 4 2\n3 2\n",
    "a.gr": b"c roads\np sp 3 2\na 1 2 5\na 2 3 7\n",
    "a.net": b'*Vertices 3\n1 "a b"\n2 "c"\n3 "d"\n*Arcs\n1 2 1\n*Edges\n2 3\n',
    "out.a": b"% sym unweighted\n% 2 3 3\n1 2\n2 3\n",
    "a.graph-txt": b"3\n1 2\n\n0\n",
    "a.txt.gz": gzip.compress(b"1 2\n2 3\n" * 9, mtime=0),
}


def mutate(data, random):
    """Change bytes in one of several ways, most often near the start, where counts are."""
    data = bytearray(data)
    for _ in range(random.choice([1, 1, 1, 2, 8])):
        at = int(len(data) * random.random() ** random.choice([1, 1, 3]))
        size, kind = random.choice([1, 2, 8, 64]), random.randrange(10)
        if kind < 4 and data:
            data[at] ^= 1 << random.randrange(8)
        elif kind < 6:
            data[at : at + size] = random.choice(
                [bytes(size), b"\xff" * size, random.randbytes(size)]
            )
        elif kind == 6:
            data[at & -8 : (at & -8) + 8] = layout.pack_ints([random.choice(NUMBERS)])
        elif kind == 7:
            data[at:at] = random.choice([data[:size], b"%d" % random.choice(NUMBERS), b"\n", b'"'])
        else:
            del data[at : at + size if kind == 8 else None]
    return bytes(data)


def read_sections(path):
    """Return `{kind: [(key, payload), ...]}`."""
    return {
        kind: [(key, bytes(section.block(i).read())) for i, key in enumerate(section.keys)]
        for kind, section in GraphFile.open(path).container.sections.items()
    }


def sealed(sections, flags=None, change_directory=None, version=layout.FORMAT_VERSION):
    """Return a file of these sections, with valid checksums."""
    out = io.BytesIO()
    writer = ContainerWriter(out, version)
    for kind, blocks in sections.items():
        writer.section(kind, blocks, (flags or {}).get(kind, 0))
    if change_directory:
        block = writer._block
        writer._block = lambda kind, flag, key, data: block(kind, flag, key, change_directory(data))
    writer.finish()
    return out.getvalue()


def _other_value(random):
    return random.choice(
        [*NUMBERS, *NUMBERS, 10**30, True, None, "none", "\x1b", 0.5, [], {"a": []}]
    )


def _malform(sections, kinds, random):
    sections = {kind: list(blocks) for kind, blocks in sections.items()}
    kind = random.choice(kinds)
    if kind == layout.DIRECTORY:
        return sealed(sections, change_directory=lambda data: mutate(data, random))
    blocks, how = sections[kind], random.random()
    at = random.randrange(len(blocks))
    key, payload = blocks[at]
    if how < 0.03:
        blocks[at : at + 1] = random.choice(
            [[], [blocks[at]] * 2, [(random.choice(NUMBERS), payload)]]
        )
    elif kind == schema.META and how < 0.9:
        about = json.loads(payload)
        fields = random.choice([about, about, about["params"] or about])
        fields[random.choice(sorted(fields))] = _other_value(random)
        blocks[at] = key, json.dumps(about).encode()
    else:
        spared = schema.SEGMENT.size if kind == schema.SUCCESSORS and how > 0.15 else 0
        spared = VALUES_HEAD.size if kind in schema.VALUES.values() and how > 0.15 else spared
        blocks[at] = key, payload[:spared] + mutate(payload[spared:], random)
    return sealed(sections)


def _try_file(path, kinds, trials, random, questions=questions):
    sections, bad = read_sections(path), path.with_name("bad.grz")
    for _ in range(trials):
        replace_file(bad, _malform(sections, kinds, random))
        for ask in (
            lambda path: graphzip.verify(path, threads=1),
            lambda path: graphzip.decompress(path, io.BytesIO(), salvage=True, threads=1),
            *questions(random.randrange(COUNT)).values(),
        ):
            with contextlib.suppress(graphzip.GraphzipError):
                ask(bad)


def _some_params(codec, random):
    kind = find_codec(codec)
    while True:
        params = {}
        for each in kind.parameters:
            values = [*each.numbers[:6], *each.words] or [False, True]
            params[each.name] = random.choice([each.default, random.choice(values)])
        with contextlib.suppress(graphzip.OptionError):
            return kind(params).params


def try_codec(folder, codec, trials, random):
    """Malform the lists of a codec, at its defaults and then at other parameters."""
    for done in range(0, trials, 50):
        params = _some_params(codec, random) if done else None
        write_sample(folder / "g.grz", codec, params, crawl(COUNT, seed=done))
        _try_file(folder / "g.grz", [schema.SUCCESSORS], min(50, trials - done), random)


def try_container(folder, trials, random):
    """Malform everything but the lists."""
    write_sample(folder / "g.grz", "bv")
    kinds = [*read_sections(folder / "g.grz"), schema.META, layout.DIRECTORY]
    _try_file(folder / "g.grz", kinds, trials, random)


def try_weights(folder, trials, random):
    """Malform the weights of each method and kind of number."""
    for name in weighted.FILES:
        replace_file(folder / "g.grz", (FOLDER / name).read_bytes())
        share, kinds = -(-trials // len(weighted.FILES)), list(schema.VALUES.values())
        _try_file(folder / "g.grz", kinds, share, random, weight_questions)


def _ask_names(path, names):
    """Do what the other questions leave out: search for many names, and for one as machine code."""
    with graphzip.open(path) as graph:
        return graph.ids(names), graph.successors(names[0])


def try_names(folder, trials, random):
    """Malform the names of each method, and those of format 1."""
    files = [
        ("site.lookup1.grz", schema.NAMES, 4),
        ("binary.lookup1.grz", schema.NAMES, 1),
        ("site.archive1.grz", schema.NAMES, 1),
        ("named.format1.bv1.grz", schema.DEFLATED_NAMES, 1),
    ]
    for name, kind, share in files:
        sections, bad = read_sections(FOLDER / name), folder / "bad.grz"
        names = list(SAMPLES[name.split(".")[0]].names.values())
        for _ in range(-(-trials * share // sum(each[2] for each in files))):
            replace_file(bad, _malform(sections, [kind], random))
            for ask in (
                partial(graphzip.verify, threads=1),
                lambda path: graphzip.decompress(path, io.BytesIO(), salvage=True, threads=1),
                partial(_ask_names, names=random.sample(names, 10)),
                questions(random.randrange(min(len(names), COUNT)))["one-off"],
            ):
                with contextlib.suppress(graphzip.GraphzipError):
                    ask(bad)


def try_readers(folder, trials, random):
    """Malform a file of each input format."""
    graphzip.compress(columns(crawl(60)), folder / "g.grz", nodes=60, codec="bv", force=True)
    for format in OUTPUT_FORMATS:
        name = {"adjacency": "w.adj", "webgraph": "web"}.get(format, f"w.{format}")
        graphzip.decompress(folder / "g.grz", folder / name, format=format, force=True)
    files = TEXTS | {each.name: each.read_bytes() for each in sorted(folder.glob("w*.*"))}
    del files["web.offsets"]
    for _ in range(trials):
        name = random.choice([*files, "web.graph", "web.graph"])
        replace_file(folder / name, mutate(files[name], random))
        source = folder / name.replace(".properties", ".graph")
        with contextlib.suppress(graphzip.GraphzipError):
            options = {"threads": 1, "memory": "256M", "weights": random.choice([None, True])}
            graphzip.compress(source, io.BytesIO(), codec="bv", verify=True, **options)
        replace_file(folder / name, files[name])
