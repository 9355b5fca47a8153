"""Seeded mutations of sound inputs. GRAPHZIP_FUZZ_TRIALS sets how many for each."""

import gzip
import os
import random

import pytest
import zstandard
from scipy import sparse

from graphzip.errors import InputError
from graphzip.formats import events
from graphzip.formats.readers import read_graph, read_names
from graphzip.formats.text.table import Table
from graphzip.parallel import Pool
from tests.formats.reading import collect, write
from tests.formats.test_read_arrays import npz, parquet

pytestmark = pytest.mark.usefixtures("here")

TRIALS = int(os.environ.get("GRAPHZIP_FUZZ_TRIALS", "60"))
TEXTS = {
    "ids.txt": b"# Nodes: 4 Edges: 4\n1 2\n20 3\n123456789012 4\n4 1\n",
    "weights.tsv": b"1\t2\t0.5\n2\t3\t1\r\n3\t1\t7\n5\t6\t2\n",
    "counts.csv": b'from,to,count\na,b,2\n"b",c,-1.5\nc,a,1e3\n',
    "values.net": b"*Vertices 3\n*Arcs\n1 2 0.5\n2 3 c Red\n3 1\n*Edges\n1 3 2 w 4\n",
    "names.tsv": b"a b\tc\n#d\te\n%C3\tf\nhttp://g/\th\n",
    "words.txt": b"a b\nb c\n# x\nc a\n",
    "table.csv": b'Title\n,Source,Target,Type\n0,"a,""b",c,Mutual\n1,d,"e\nf",\n2,g,h,Directed\n',
    "ids.csv": b"from;to;w\n1;2;x\n3; 4;\n5;6;y\n7;8;z\n",
    "ids.adj": b"1 2 3\n# a long comment\n2\n3 1 2 4 5\n",
    "names.adj": b"a\tb c\td\n# a\tlong\tcomment\nb c\ne\tf\tg\th\n",
    "g.graph-txt": b"3\n1 2\n\n0\n",
    "g.mtx": b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 3 2\n",
    "g.graph": b"3 2 11\n1 2 5\n1 1 5 3 6\n1 2 6\n",
    "g.gr": b"c x\np sp 3 2\na 1 2 3\ne 2 3 1\n",
    "out.g": b"% bip unweighted\n% 2 2 3\n1 3\n2 1\n",
    "g.net": b'*Vertices 2\n1 "a b"\n2 c\n*Arcs\n1 2\n*Edgeslist\n2 1\n*Matrix\n0 1\n1 0\n',
    "g.names": b"0\ta\t1\n1\tb c\t2\n",
}
BINARIES = {
    "g.gz": lambda: gzip.compress(TEXTS["ids.txt"], mtime=0),
    "g.zst": lambda: zstandard.compress(TEXTS["words.txt"] * 9),
    "g.utf16": lambda: TEXTS["table.csv"].decode().encode("utf-16"),
    "g.npz": lambda: npz(sparse.eye(3, format="csr"), compressed=False),
    "g.parquet": lambda: parquet(source=["a", "b", "c"], target=[1, 2, 3]),
}
PIECES = [
    *(bytes([byte]) for byte in b'\n\r\t ,;"#%*:.-019a|\0\x0b\x0c\x85\xa0\xff'),
    *(
        b"\r\n",
        b"# ",
        b'""',
        b"\n\n",
        b"9" * 19,
        b"9" * 5000,
        b"1e99",
        b"#N/A",
        b"#NUM!",
        b"\xef\xbb\xbf",
    ),
]
OPTIONS = [{}] * 6 + [{"node_type": "int"}, {"header": True}, {"delimiter": ","}, {"nodes": 9}]
OPTIONS += [{"weights": True}] * 5


def mutations(content, seed):
    rng = random.Random(seed)
    for _ in range(TRIALS):
        data = bytearray(content)
        for _ in range(rng.randint(1, 4)):
            at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
            new = rng.choice([*rng.sample(PIECES, 3), rng.randbytes(1), b"", data[other:][:9]])
            data[at : at + rng.choice([0, 1, len(new), len(new), 4, 40])] = new
        yield bytes(data), rng.choice(OPTIONS)


def outcome(path, reader, **options):
    try:
        for event in reader(str(path), events.ReadOptions(**options), Pool()):
            if isinstance(event, events.Nodes) and len(event.ids) > 1000:
                return None
        return collect(path, reader, **options)
    except InputError:
        return None


@pytest.mark.parametrize("name", TEXTS)
def test_damaged_text_gives_one_answer_however_it_is_read(name, monkeypatch):
    reader, accepted = read_names if name == "g.names" else read_graph, 0
    for data, options in [(TEXTS[name], {}), *mutations(TEXTS[name], name)]:
        path = write(data, name)
        whole = outcome(path, reader, **options)
        assert outcome(path, reader, chunk_bytes=6, **options) == whole, (data, options)
        with monkeypatch.context() as patch:
            patch.setattr(Table, "_id_pairs", lambda *_: None)
            patch.setattr(Table, "_split", lambda *_: None)
            assert outcome(path, reader, **options) == whole, (data, options)
        accepted += whole is not None
    assert 0 < accepted <= TRIALS


@pytest.mark.parametrize("name", BINARIES)
def test_damaged_binary_input_is_read_or_refused(name):
    content = BINARIES[name]()
    assert outcome(write(content, name), read_graph).arcs
    results = [outcome(write(data, name), read_graph) for data, _ in mutations(content, name)]
    assert None in results
