"""`--group-by` and `--reverse-hosts`, on each kind of input."""

import pytest

import graphzip
from tests.formats.reading import write
from tests.support import decompressed, run
from tests.warc.archives import anchors, response

PAIRS = [
    ("http://www.a.co.uk/1", "https://B.org/x", 2),
    ("http://www.a.co.uk/2", "http://b.org:8080/y", 3),
    ("http://www.a.co.uk/1", "http://shop.a.co.uk/", 5),
]
BY_HOST = ["www.a.co.uk\tb.org\t5", "www.a.co.uk\tshop.a.co.uk\t5"]
BY_DOMAIN = ["a.co.uk\ta.co.uk\t5", "a.co.uk\tb.org\t5"]
REVERSED = ["uk.co.a\torg.b\t5", "uk.co.a\tuk.co.a\t5"]


def rows(table):
    return "".join("\t".join(map(str, row)) + "\n" for row in table)


def compressed(*arguments):
    done = run("compress", *arguments, "-f", "-o", "out.grz")
    assert done.status == 0, done.err
    return decompressed("out.grz").decode().splitlines(), done.err


@pytest.mark.parametrize(
    ("name", "host", "domain", "turned"),
    [
        ("HTTP://u:p@WWW.A.org:80/b.c", "www.a.org", "a.org", "HTTP://u:p@org.A.WWW:80/b.c"),
        ("http://a.org?u=x@b.org/", "a.org", "a.org", "http://org.a?u=x@b.org/"),
        ("//x.a.co.uk#f", "x.a.co.uk", "a.co.uk", "//uk.co.a.x#f"),
        ("www.a.org:8080/b", "www.a.org", "a.org", "org.a.www:8080/b"),
        ("me.github.io", "me.github.io", "github.io", "io.github.me"),
        ("x.y.www.ck", "x.y.www.ck", "www.ck", "ck.www.y.x"),
        ("co.uk", "co.uk", "co.uk", "uk.co"),
        ("localhost", "localhost", "localhost", "localhost"),
        ("http://10.1.2.3:81/", "10.1.2.3", "10.1.2.3", "http://10.1.2.3:81/"),
        ("http://[2001:DB8::1]:81/", "[2001:db8::1]", "[2001:db8::1]", "http://[2001:DB8::1]:81/"),
        ("w.bücher.de", "w.xn--bcher-kva.de", "xn--bcher-kva.de", "de.bücher.w"),
    ],
)
def test_a_name_gives_its_host_its_domain_and_its_reverse(name, host, domain, turned):
    options = {"group_by": "host"}, {"group_by": "domain"}, {"reverse_hosts": True}
    for each, right in zip(options, (host, domain, turned), strict=True):
        graphzip.compress(([name], [name]), "out.grz", force=True, **each)
        assert decompressed("out.grz").decode() == f"{right}\t{right}\n"


def _pairs():
    return [write(rows(PAIRS), "in.tsv"), "--weights"]


def _ids_and_names():
    names = list(dict.fromkeys(name for row in PAIRS for name in row[:2]))
    arcs = sorted((names.index(a), names.index(b), weight) for a, b, weight in PAIRS)
    labels = write(rows(enumerate(names)), "names.tsv")
    return [write(rows(arcs), "in.tsv"), "--names", labels, "--weights"]


def _archive():
    pages = (response(anchors(*[target] * count), url=url) for url, target, count in PAIRS)
    return [write(b"".join(pages), "in.warc"), "--weights"]


def _grz(make, *flags):
    assert run("compress", *make(), *flags, "-o", "in.grz").status == 0
    return ["in.grz"]


INPUTS = {
    "pairs": _pairs,
    "names": _ids_and_names,
    "archive": _archive,
    "grz": lambda: _grz(_pairs),
    "reordered grz with ids": lambda: _grz(_ids_and_names, "--order", "bfs"),
}


@pytest.mark.parametrize("kind", INPUTS)
def test_any_input_folds_and_its_weights_add_up(kind):
    given = INPUTS[kind]()
    assert compressed(*given, "--group-by", "host")[0] == BY_HOST
    assert compressed(*given, "--group-by", "domain", "--verify")[0] == BY_DOMAIN
    assert compressed(*given, "--group-by", "domain", "--reverse-hosts")[0] == REVERSED
    plain = [each for each in given if each != "--weights"]
    assert compressed(*plain, "--no-weights", "--group-by", "host")[0] == [
        row.rpartition("\t")[0] for row in BY_HOST
    ]


@pytest.mark.parametrize("kind", ["pairs", "names"])
def test_repeats_says_how_the_weights_of_a_group_combine(kind):
    lines, _ = compressed(*INPUTS[kind](), "--group-by", "host", "--repeats", "max")
    assert lines[0] == "www.a.co.uk\tb.org\t3"


def test_reversing_twice_gives_the_first_graph():
    once = _grz(_pairs, "--reverse-hosts")
    assert compressed(*once, "--reverse-hosts")[0] == sorted(rows(PAIRS).splitlines())


def test_a_page_with_no_links_keeps_its_host_as_a_node():
    compressed(write(response(b"", url="http://alone.org/x"), "in.warc"), "--group-by", "host")
    assert run("query", "out.grz", "prefix", "alone").lines == ["0\talone.org"]


def test_names_with_no_host_stay_with_a_note():
    pairs = write("docs/a.html\thttp://a.org/x\nmailto:a@b.org\t../b\n", "in.tsv")
    lines, notes = compressed(pairs, "--group-by", "host")
    assert lines == ["docs/a.html\ta.org", "mailto:a@b.org\t../b"]
    assert "names with no host, such as 'docs/a.html', stay as they are" in notes


def test_domains_of_reversed_hosts_give_a_warning():
    turned = write("com.example.www\torg.example\n", "turned.tsv")
    assert "look reversed" in compressed(turned, "--group-by", "domain")[1]
    assert "look reversed" not in compressed(*_pairs(), "--group-by", "domain")[1]


def test_integers_have_no_hosts(here):
    done = run("compress", write("1\t2\n", "in.tsv"), "--group-by", "host")
    assert (done.status, (here / "in.grz").exists()) == (1, False)
    assert "give their names with --names" in done.err
    with pytest.raises(graphzip.GraphzipError, match="takes host or domain"):
        graphzip.compress("in.tsv", "in.grz", group_by="site")
