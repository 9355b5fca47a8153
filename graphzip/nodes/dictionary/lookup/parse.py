"""Choose the rules that pay for themselves, and spell groups and those rules as symbols.

A rule that is not stored is spelled out where it is used, or copied from its last use in the same
body. Each round estimates costs from the last, drops rules, and spells everything again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.kernels import Int32s, Ints, bit_length, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.nodes.dictionary.lookup.costs import BIT, log2
from graphzip.nodes.dictionary.lookup.entries import END
from graphzip.nodes.dictionary.lookup.layout import (
    CODES,
    COPY_WIDTHS,
    FIRST_COPY,
    MAX_DEPTH,
    TOKENS,
)
from graphzip.nodes.dictionary.lookup.pairing import FIRST_RULE, Grammar

_ROUNDS = 4
_NEVER = 1 << 30
#: An item of the output is a symbol, with a copy's further bits above this many.
SYMBOL_BITS = 20
SYMBOL_MASK = (1 << SYMBOL_BITS) - 1
#: A rule's share of the table of code words.
_RULE_COST = 4 * BIT
#: What a copy's token is taken to cost before any has been counted.
_FIRST_COPY_COST = 7 * BIT


class Parse(NamedTuple):
    """What is known of each symbol, and the bodies as they were last spelled."""

    #: The Huffman code that the symbol belongs to.
    codes: Int32s
    #: 1 for tokens, and for rules that are stored.
    stored: Int32s
    uses: Int32s
    #: The cost of the symbol's word, or of spelling it out if it is not stored.
    costs: Int32s
    #: The cost of the two halves of a rule.
    spelled_costs: Int32s
    #: The pieces that the symbol last became.
    last_starts: Int32s
    last_stops: Int32s
    #: The bodies as stored symbols, and how far back each is copied from, or 0.
    pieces: Int32s
    distances: Int32s
    #: The bodies as they are coded.
    items: Ints
    #: Where the items of each group end, and then those of each rule, from the last rule down.
    ends: Int32s
    #: The symbols that wait while a rule is spelled out. Minus a rule marks its end.
    stack: Ints
    halves: Int32s


@inline
def _copy_item(code: int, count: int, distance: int) -> tuple[int, int]:
    """Return the item that copies `count` pieces from `distance` back, and its further bits."""
    gap = distance - count + 1
    count_bits, gap_bits = bit_length(count) - 1, bit_length(gap) - 1
    token = code * TOKENS + FIRST_COPY + count_bits * COPY_WIDTHS + gap_bits
    bits = (count - (1 << count_bits)) << gap_bits | gap - (1 << gap_bits)
    return bits << SYMBOL_BITS | token, count_bits + gap_bits


@inline
def _copy_pays(parse: Parse, symbol: int, first: int, at: int) -> bool:
    """Tell whether to copy a symbol from its last use in the body that starts at `first`."""
    start, stop = parse.last_starts[symbol], parse.last_stops[symbol]
    if start < first or at - start >= 1 << COPY_WIDTHS:
        return False
    item, width = _copy_item(parse.codes[symbol], stop - start, at - start)
    return parse.costs[item & SYMBOL_MASK] + width * BIT < parse.costs[symbol]


@kernel
def _spell(grammar: Grammar, parse: Parse, symbols: Int32s, first: int) -> int:
    """Write a body as pieces from `first` on; return their end."""
    stack, pieces, at = parse.stack, parse.pieces, first
    for i in range(len(symbols)):
        stack[0], depth = symbols[i], 1
        while depth:
            depth -= 1
            symbol, start = stack[depth], at
            if symbol < 0:
                parse.last_stops[-symbol] = at
                continue
            if _copy_pays(parse, symbol, first, at):
                for source in range(parse.last_starts[symbol], parse.last_stops[symbol]):
                    pieces[at], parse.distances[at], at = pieces[source], at - source, at + 1
            elif parse.stored[symbol]:
                pieces[at], parse.distances[at], at = symbol, 0, at + 1
            else:
                stack[depth], stack[depth + 1] = -symbol, grammar.rights[symbol]
                stack[depth + 2], depth = grammar.lefts[symbol], depth + 3
            parse.last_starts[symbol], parse.last_stops[symbol] = start, at
    return at


@inline
def _put(parse: Parse, items: int, item: int) -> int:
    parse.items[items] = item
    parse.uses[item & SYMBOL_MASK] += 1
    return items + 1


@kernel
def _write_items(parse: Parse, pieces: Int32s, distances: Int32s, items: int) -> int:
    """Append a body's items, making each copy as long as it can be; return their end."""
    done = at = 0
    while at < len(pieces):
        distance, start, stop = distances[at], at, at + 1
        if distance:
            while (
                stop < min(len(pieces), start + distance)
                and pieces[stop] == pieces[stop - distance]
                and distances[stop] in (0, distance)
            ):
                stop += 1
            while (
                start > max(done, distance, stop - distance)
                and pieces[start - 1] == pieces[start - 1 - distance]
            ):
                start -= 1
            for i in range(done, start):
                items = _put(parse, items, pieces[i])
            copy, _ = _copy_item(parse.codes[pieces[start]], stop - start, distance)
            items, done = _put(parse, items, copy), stop
        at = stop
    for i in range(done, len(pieces)):
        items = _put(parse, items, pieces[i])
    return items


@inline
def _spell_all(grammar: Grammar, parse: Parse) -> None:
    for symbol in range(len(parse.uses)):
        parse.uses[symbol], parse.last_starts[symbol] = 0, -1
    at = first = items = 0
    for body in range(len(parse.ends)):
        rule = FIRST_RULE + len(parse.ends) - 1 - body
        if at < len(grammar.text):
            start = at
            while grammar.text[at] != END:
                at += 1
            symbols, at = grammar.text[start:at], at + 1
        else:
            parse.halves[0], parse.halves[1] = grammar.lefts[rule], grammar.rights[rule]
            symbols = parse.halves[: 2 if parse.uses[rule] else 0]
        stop = _spell(grammar, parse, symbols, first)
        items = _write_items(parse, parse.pieces[first:stop], parse.distances[first:stop], items)
        parse.ends[body], first = items, stop


@inline
def _total_costs(parse: Parse) -> tuple[int, int]:
    """Return the cost of a word that is used once, in each code."""
    totals = parse.stack[:CODES]
    totals[0] = totals[1] = 1
    for symbol in range(len(parse.uses)):
        totals[parse.codes[symbol]] += parse.uses[symbol]
    return log2(totals[0]), log2(totals[1])


@kernel
def _estimate_costs(grammar: Grammar, parse: Parse, once: tuple[int, int], first: int) -> None:
    """Set the costs of the symbols from `first` on by their uses."""
    for symbol in range(first, len(parse.uses)):
        cost = max(once[parse.codes[symbol]] - log2(max(parse.uses[symbol], 1)), BIT)
        if symbol >= FIRST_RULE:
            halves = parse.costs[grammar.lefts[symbol]] + parse.costs[grammar.rights[symbol]]
            parse.spelled_costs[symbol] = halves = min(halves, _NEVER // 4)
            cost = min(cost, halves) if parse.stored[symbol] and parse.uses[symbol] > 1 else halves
        parse.costs[symbol] = cost


@inline
def _drop_rules(grammar: Grammar, parse: Parse, once: tuple[int, int], rule_cost: int) -> None:
    """Stop storing the rules that save less than they cost. Their halves inherit their uses."""
    for rule in range(len(parse.uses) - 1, FIRST_RULE - 1, -1):
        uses, spelled = parse.uses[rule], parse.spelled_costs[rule]
        if parse.stored[rule]:
            saving = spelled - once[parse.codes[rule]] + log2(max(uses, 1))
            if uses > 1 and uses * saving >= spelled + rule_cost:
                continue
            # Its halves have been counted once, for its body.
            parse.stored[rule], uses = 0, max(uses - 1, 0)
        parse.uses[rule] = 0
        parse.uses[grammar.lefts[rule]] += uses
        parse.uses[grammar.rights[rule]] += uses


@inline
def _store_all(grammar: Grammar, parse: Parse) -> None:
    for symbol in range(len(parse.uses)):
        parse.stored[symbol], parse.uses[symbol] = 1, 0
    for i in range(len(grammar.text)):
        parse.uses[grammar.text[i]] += grammar.text[i] != END
    for rule in range(FIRST_RULE, len(parse.uses)):
        parse.uses[grammar.lefts[rule]] += 1
        parse.uses[grammar.rights[rule]] += 1


@kernel
def _choose_rules(grammar: Grammar, parse: Parse, token_counts: Ints, doubtful: bool) -> None:
    for symbol in range(len(parse.uses)):
        if symbol < FIRST_RULE:
            parse.codes[symbol], parse.uses[symbol] = symbol // TOKENS, token_counts[symbol]
        else:
            parse.codes[symbol] = parse.codes[grammar.lefts[symbol]]
    once = _total_costs(parse)
    _estimate_costs(grammar, parse, once, 0)
    _store_all(grammar, parse)
    for step in range(_ROUNDS):
        first = FIRST_RULE if doubtful and step == 0 else 0
        once = once if first else _total_costs(parse)
        _estimate_costs(grammar, parse, once, first)
        _drop_rules(grammar, parse, once, _RULE_COST if step or doubtful else -_NEVER)
        _estimate_costs(grammar, parse, once if first else _total_costs(parse), first)
        for token in range(0 if step else FIRST_RULE):
            if token % TOKENS >= FIRST_COPY:
                parse.costs[token] = _FIRST_COPY_COST
        _spell_all(grammar, parse)


def choose_rules(grammar: Grammar, token_counts: IntArray, groups: int, doubtful: bool) -> Parse:
    """Return the groups and the rules that they use as items.

    The search starts from all rules. If `doubtful`, it starts from those that would pay in the
    text as it was before pairing, which suits names that are mostly random, such as hashes.
    """
    symbols = len(grammar.lefts)
    room = int(token_counts.sum()) + symbols
    parse = Parse(
        codes=np.zeros(symbols, np.int32),
        stored=np.zeros(symbols, np.int32),
        uses=np.zeros(symbols, np.int32),
        costs=np.zeros(symbols, np.int32),
        spelled_costs=np.zeros(symbols, np.int32),
        last_starts=np.zeros(symbols, np.int32),
        last_stops=np.zeros(symbols, np.int32),
        pieces=np.empty(room, np.int32),
        distances=np.empty(room, np.int32),
        items=empty_ints(room),
        ends=np.zeros(groups + symbols - FIRST_RULE, np.int32),
        stack=empty_ints(2 * MAX_DEPTH + 1),
        halves=np.empty(2, np.int32),
    )
    compiled(_choose_rules)(grammar, parse, token_counts, doubtful)
    return parse
