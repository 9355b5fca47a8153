"""What programs rely on. A release may add lines to interface.txt, but never change or drop one."""

import inspect
import json
from pathlib import Path

import click

import graphzip
from graphzip import codecs, kernels, testing
from graphzip.bits.lists import Lists
from graphzip.cli.main import COMMANDS, cli
from graphzip.codecs.registry import BUILT_IN
from graphzip.testing.graphs import crawl, edge_text
from tests.support import run

PINNED = Path(__file__).with_name("interface.txt")


def describe_function(name, function):
    yield name
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{name} {'*' if each.kind is each.KEYWORD_ONLY else place} {each.name}{default}"


def describe(name, value):
    if inspect.isfunction(value):
        yield from describe_function(name, value)
        return
    yield name
    if inspect.isclass(value):
        yield from (f"{name} is {base.__name__}" for base in value.__bases__ if base is not object)
        fields = getattr(value, "_fields", ())
        yield from (f"{name} {place} {field}" for place, field in enumerate(fields))
        for member, found in vars(value).items():
            if not member.startswith("_") and member not in fields:
                yield from describe(f"{name}.{member}", found)


def python_names():
    for module in graphzip, codecs, kernels, testing:
        for name in module.__all__:
            yield from describe(f"{module.__name__}.{name}", getattr(module, name))
    yield from describe("graphzip.bits.lists.Lists", Lists)
    yield from (f"graphzip.Graph.{key}" for key in vars(graphzip.open("g.grz")) if key[0] != "_")


def flags():
    for name in COMMANDS:
        yield f"$ {name}"
        for each in cli.get_command(None, name).params:
            if isinstance(each, click.Option):
                value = "" if each.is_flag else " VALUE..." if each.multiple else " VALUE"
                yield from (f"$ {name} {flag}{value}" for flag in each.opts + each.secondary_opts)
            choices = getattr(each.type, "choices", ())
            yield from (f"$ {name} {each.opts[-1]}={choice}" for choice in choices)
    for name in BUILT_IN:
        yield f"codec {name}"
        yield from (f"codec {name} {each.name}" for each in codecs.find_codec(name).parameters)


def json_keys():
    for command in (
        "compress g.tsv -f",
        "stat g.grz",
        "stat g.grz --full",
        "bench g.grz --codec bv --no-baselines --seconds 0.01",
    ):
        found = json.loads(run(*command.split(), "--json").out)
        found = found[0] if isinstance(found, list) else found
        keys = [*found, *(f"sections.{key}" for key in found.get("sections", ()))]
        yield from (f"json {command.split()[0]} {key}" for key in keys)


def current_interface():
    Path("g.tsv").write_bytes(edge_text(crawl(50)))
    graphzip.compress("g.tsv", "g.grz")
    return {*python_names(), *flags(), *json_keys()}


def test_public_names_flags_and_keys_are_those_pinned(here):
    pinned, current = set(PINNED.read_text().splitlines()), current_interface()
    assert not pinned - current, "programs rely on these"
    assert not current - pinned, "add these to interface.txt"
