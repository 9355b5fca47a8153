"""Code a block's names, in either direction: where each leaves the one before, then its bytes."""

from __future__ import annotations

from typing import NamedTuple

from graphzip.kernels import Bytes, Ints, copy_span, inline, kernel
from graphzip.nodes.dictionary.archive import matches as match
from graphzip.nodes.dictionary.archive.matches import LONG, NO_GUESS, Matches, guess, trust
from graphzip.nodes.dictionary.archive.mixer import (
    BIT,
    CONTEXTS,
    CUT,
    GUESSES,
    REPEAT,
    Mixer,
    code_decision,
    is_known,
    set_key,
)
from graphzip.nodes.dictionary.archive.places import (
    EARLIER_WORD,
    FOLDER,
    FORKS,
    LEFT_BYTE,
    SEGMENT,
    SHAPE,
    SLASH,
    WORD,
    Name,
    before,
    bytes_of,
    extend,
    kind_of,
    mixed,
    place,
)
from graphzip.nodes.texts import Texts, shared_length, text_at

#: The registers: the symbols in the text and a hash of the last 16, the length of the last name,
#: and how much it kept of the one before.
TEXT_SIZE, _RECENT, _LENGTH, _KEPT, REGISTERS = range(5)
#: Each symbol moves the older ones two bits up and out of this mask.
_RECENT_MASK = (1 << 32) - 1
#: From this length on, the long match's guess is one decision, and not eight.
_REPEAT_LENGTH = 24
#: Salts keep the slots of the decisions apart. The bits of a byte use 1 and 16 to 31.
_CUT_SALT, _REPEAT_SALT = 0, 32
#: The contexts of a byte whose being known selects a network's weights.
_HIGH_ORDERS = (2, 3, 4, 5, 6)


class Model(NamedTuple):
    """All that the encoder and the decoder both know."""

    mixer: Mixer
    matches: Matches
    name: Name
    registers: Ints
    contexts: Ints


@inline
def _set_keys(model: Model, salt: int) -> None:
    for i in range(CONTEXTS):
        set_key(model.mixer, i, mixed(model.contexts[i], salt * CONTEXTS + i))


@inline
def _drop_symbol(dropped: int) -> int:
    return min(dropped + 1, 255)


@inline
def _describe_cut(model: Model, at: int, tail: int, slashes: int, passed: int) -> None:
    """Describe a place by its bytes, and by the hash, slashes and forks of what follows it."""
    mixer, name, contexts, length = (
        model.mixer,
        model.name,
        model.contexts,
        model.registers[_LENGTH],
    )
    here, last = place(name, at), before(name, at, 1)
    byte = bytes_of(name)[at] if at < length else 0
    second = bytes_of(name)[at + 1] if at + 1 < length else 0
    forks, offset = min(here[FORKS], 7), min(max(at - model.registers[_KEPT], -3), 12) + 3
    setting = ((offset * 8 + forks) * 4 + slashes) * 4 + passed
    contexts[0] = byte << 7 | offset * 8 + forks
    contexts[1] = at << 11 | setting
    contexts[2] = (kind_of(last) << 8 | kind_of(byte)) << 11 | setting
    contexts[3] = (here[LEFT_BYTE] << 8 | last) << 8 | byte
    contexts[4] = before(name, at, 2) << 8 | byte
    contexts[5] = mixed(before(name, at, 4), byte)
    contexts[6] = mixed(here[WORD], last << 8 | byte)
    contexts[7] = mixed(mixed(here[WORD], here[EARLIER_WORD]), second << 8 | byte)
    contexts[8] = mixed(here[SEGMENT], byte)
    contexts[9] = mixed(tail, last)
    _set_keys(model, _CUT_SALT)
    votes, symbol = 0, _drop_symbol(length - at)
    for which in range(GUESSES):
        expected = guess(model.matches, which)
        vote = 0 if expected == NO_GUESS else 1 + (expected >= symbol) + (expected > symbol)
        situation = (trust(model.matches, which) * 4 + vote) * 2 + (forks > 0)
        mixer.situations[which], votes = situation * 2 + (offset > 3), votes * 4 + vote
    mixer.sets[0], mixer.sets[1], mixer.sets[2] = forks > 0, setting >> 2, votes


@kernel
def _code_cut(model: Model, kept: int) -> int:
    """Code how much of the last name is kept: a decision for each place, from its end back."""
    at = model.registers[_LENGTH]
    tail = slashes = passed = 0
    while at > 0:
        _describe_cut(model, at, tail, slashes, passed)
        if code_decision(model.mixer, CUT, 0, at == kept):
            break
        passed = min(passed + (place(model.name, at)[FORKS] > 0), 3)
        at -= 1
        byte = bytes_of(model.name)[at]
        tail, slashes = mixed(tail, byte), min(slashes + (byte == SLASH), 3)
    return at


@inline
def _describe_byte(model: Model, at: int, above: int, added: int) -> None:
    name, contexts = model.name, model.contexts
    here, last = place(name, at), before(name, at, 1)
    # The first added byte is greater than the one above it, which changes what can follow.
    bound = above + 1 if added == 0 else 0
    word = here[WORD] if here[WORD] else last
    contexts[0] = bound << 2 | min(added, 3)
    contexts[1] = bound << 8 | last
    contexts[2] = bound << 16 | before(name, at, 2)
    contexts[3] = before(name, at, 3) << 1 | (added == 0)
    contexts[4] = mixed(mixed(before(name, at, 4), before(name, max(at - 4, 0), 1)), bound)
    contexts[5] = word
    contexts[6] = mixed(mixed(here[WORD], here[EARLIER_WORD]), last)
    contexts[7] = mixed(here[FOLDER], word)
    contexts[8] = mixed(here[SHAPE], min(at, 63))
    beside = last if added else min(here[FORKS], 15) << 8 | here[LEFT_BYTE]
    contexts[9] = (beside << 8 | above) << 2 | min(added, 2)


@inline
def _code_repeat(model: Model, at: int, added: int, repeats: bool) -> int:
    """Code whether the long match guesses the byte."""
    mixer, matches, votes = model.mixer, model.matches, 0
    likely = guess(matches, LONG)
    _set_keys(model, _REPEAT_SALT + likely)
    for which in range(GUESSES):
        agrees = guess(matches, which) == likely
        mixer.situations[which] = (trust(matches, which) * 2 + agrees) * 2 + (added == 0)
        votes = votes * 2 + agrees
    mixer.sets[0], mixer.sets[1] = votes * 2 + (added == 0), likely
    mixer.sets[2] = kind_of(before(model.name, at, 1)) * 4 + min(added, 3)
    return code_decision(mixer, REPEAT, 0, repeats)


@inline
def _vote(byte: int, partial: int, shift: int) -> int:
    """Return 1 + the next bit of a byte that starts with the bits after `partial`'s first, or 0."""
    agrees = byte != NO_GUESS and (byte | 256) >> (shift + 1) == partial
    return 1 + (byte >> shift & 1) if agrees else 0


@inline
def _code_bits(model: Model, above: int, added: int, refused: int, byte: int) -> int:
    mixer, matches, first = model.mixer, model.matches, added == 0
    partial = node = 1
    for shift in range(7, -1, -1):
        if shift in (7, 3):
            _set_keys(model, partial)
            node = 1
        for which in range(GUESSES):
            expected = guess(matches, which)
            vote = _vote(expected, partial, shift)
            situation = ((trust(matches, which) * 3 + vote) * 2 + (expected == refused)) * 2 + first
            mixer.situations[which] = situation if vote else min(shift, 3)
        known = 0
        for context in _HIGH_ORDERS:
            known += is_known(mixer, context, node)
        bound = 1 + _vote(above, partial, shift) if first else 0
        mixer.sets[0] = bound * 2 + (refused != NO_GUESS)
        mixer.sets[1] = partial * 2 + first
        mixer.sets[2] = (known * 8 + shift) * 4 + min(added, 3)
        bit = code_decision(mixer, BIT, node, byte >> shift & 1)
        partial, node = partial << 1 | bit, node << 1 | bit
    return partial & 255


@kernel
def _code_byte(model: Model, at: int, above: int, added: int, byte: int) -> int:
    """Code the byte at a place, after `added` new ones. The last name has `above` there."""
    _describe_byte(model, at, above, added)
    refused = NO_GUESS
    if model.matches.lengths[LONG] >= _REPEAT_LENGTH:
        likely = refused = guess(model.matches, LONG)
        if _code_repeat(model, at, added, byte == likely):
            return likely
    return _code_bits(model, above, added, refused, byte)


@kernel
def _add_to_text(model: Model, at: int, symbol: int) -> None:
    """Add a symbol, after which the name has reached place `at`."""
    matches, registers, ends = model.matches, model.registers, symbol == 0
    match.append(matches, registers[TEXT_SIZE], symbol)
    size = registers[TEXT_SIZE] = registers[TEXT_SIZE] + 1
    registers[_RECENT] = (registers[_RECENT] * 4 + mixed(0, symbol)) & _RECENT_MASK
    match.look_up(matches, LONG, mixed(registers[_RECENT] >> 16, registers[_RECENT]), size)
    match.look_up(matches, match.SEGMENT, mixed(place(model.name, at)[SEGMENT], ends), size)
    match.look_up(matches, match.SHORT, mixed(before(model.name, at, 4), ends), size)


@inline
def _code_name(model: Model, given: Bytes) -> Bytes:
    name, length = model.name, model.registers[_LENGTH]
    kept = at = _code_cut(model, shared_length(given, bytes_of(name)[:length]))
    _add_to_text(model, at, _drop_symbol(length - kept))
    byte = 1
    while byte:
        above = bytes_of(name)[at] if at < length else 0
        byte = _code_byte(model, at, above, at - kept, given[at] if at < len(given) else 0)
        if at == kept:
            fork = place(name, at)
            fork[FORKS], fork[LEFT_BYTE] = fork[FORKS] + 1, above
        if byte:
            extend(name, at, byte)
            at += 1
        _add_to_text(model, at, byte)
    model.registers[_LENGTH], model.registers[_KEPT] = at, kept
    coded: Bytes = bytes_of(name)[:at]
    return coded


@kernel
def code_names(model: Model, names: Texts) -> None:
    """Write escaped names, or read them into `names`, end to end."""
    decoding, size = model.mixer.coder.decoding, 0
    for number in range(len(names.starts)):
        name = _code_name(model, names.data[:0] if decoding else text_at(names, number))
        if decoding:
            copy_span(names.data[size:], name)
            names.starts[number], names.stops[number] = size, size + len(name)
            size += len(name)
