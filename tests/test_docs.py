"""Every example in the README, the docs and `--help` runs, and prints what it shows."""

import doctest
import os
import re
import shlex
import subprocess
import sys

import pytest

import graphzip
from graphzip.cli.main import COMMANDS
from graphzip.testing.graphs import crawl, edge_text
from tests.support import GRAPHZIP, ROOT, environment, run

PAGES = ["README.md", *sorted(str(each.relative_to(ROOT)) for each in ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
#: Layouts and formulas, and the blocks that tests/codecs/test_plugin.py installs.
NOT_COMMANDS = {"", "text", "python", "toml"}


@pytest.fixture
def shell(here, tmp_path_factory):
    """Run a line in an empty folder, with `graphzip` on the path; return all that it prints."""
    script = tmp_path_factory.mktemp("bin") / "graphzip"
    script.write_text(f'#!/bin/sh\nexec {shlex.join(GRAPHZIP)} "$@"\n')
    script.chmod(0o755)

    def run_line(line, **variables):
        env = environment(PATH=f"{script.parent}{os.pathsep}{os.environ['PATH']}", **variables)
        env = {key: value for key, value in env.items() if not key.startswith(("MAKE", "MFLAGS"))}
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        done = subprocess.run(["bash", "-o", "pipefail", "-c", line], env=env, input="", **streams)
        assert done.returncode == 0, f"{line}\n{done.stdout}"
        return done.stdout

    return run_line


def check_console(text, shell, request):
    for example in re.split(r"^\$ ", text, flags=re.M)[1:]:
        line, _, shown = example.partition("\n")
        more = {"SCHEDULER": request.getfixturevalue("cluster").address} if "$SCHED" in line else {}
        printed = shell(line, **more)
        pattern = ".*".join(map(re.escape, shown.split("...\n")))
        assert re.fullmatch(pattern, printed, re.S), f"$ {line}\n{printed}"


def check_python(text, names):
    example = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
    assert doctest.DocTestRunner().run(example, clear_globs=False) == (0, len(example.examples))
    names.update(example.globs)


def check_hexdump(text, here):
    shown = b""
    for line in filter(None, text.splitlines()):
        assert int(line[:3], 16) == len(shown), line
        at = 3
        while field := re.compile(r" {1,2}(?:'([^']*)'|([0-9a-f]{2})(?= |$))").match(line, at):
            shown += field[1].encode() if field[1] else bytes.fromhex(field[2])
            at = field.end()
    graphzip.compress(([1, 1, 3], [2, 3, 1]), "shown.grz", codec="bv")
    assert shown == (here / "shown.grz").read_bytes()


def check_setup(text):
    """Installing and measuring take too long to run here, but Make must know the targets."""
    for line in text.splitlines():
        words = shlex.split(line, comments=True)
        assert words[0] in ("pip", "make"), line
        if words[0] == "make":
            command = [*words, "--dry-run", f"PYTHON={sys.executable}"]
            assert subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 0, line


@pytest.mark.parametrize("page", PAGES)
def test_examples_and_links_of_a_page_work(page, here, shell, request):
    text, names = (ROOT / page).read_text(), {}
    for language, block in BLOCK.findall(text):
        match language:
            case "console":
                check_console(block, shell, request)
            case "pycon":
                check_python(block, names)
            case "make":
                (here / "Makefile").write_text(block)
            case "crontab":
                assert shell(block.split(maxsplit=5)[5]) == ""
                assert list(here.glob("out/*.grz"))
            case "hexdump":
                check_hexdump(block, here)
            case "sh":
                check_setup(block)
            case _:
                assert language in NOT_COMMANDS
    assert text.startswith("# ")
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text)):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples_that_run(command, here, shell):
    (here / "links.tsv").write_bytes(edge_text(crawl(300)))
    if command not in ("", "compress"):
        graphzip.compress("links.tsv", "links.grz")
    examples = run(*command.split(), "--help").out.split("Example:\n")[1].split("\n\n")[0]
    assert f"graphzip {command}" in examples
    for line in examples.splitlines():
        shell(line)
