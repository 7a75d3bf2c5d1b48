"""A guessable secret, as the secrecy of challenges.

To test a guess off line, the spies compute a message that they have seen, with the guess in the
secret's place, and compare. That message is the challenge. The guess is a public text, so they can
compute the challenge just when they can do so for any guess.
"""

from __future__ import annotations

from collections.abc import Iterator

from splc.frontends.anb.ciphers import Ciphers, is_half
from splc.frontends.messages import flattened
from splc.terms import (
    CIPHER,
    PAIR,
    TEXT,
    Name,
    Pair,
    Term,
    inverse,
    is_message_variable,
    is_private_key,
    replace_parts,
    subterms,
    text,
)

_GUESS = "guess of "
PARTIAL = "a guess is tested on one sent part at a time, which misses some ways to test it"


def guess_of(secret: str) -> Name:
    return text(_GUESS + secret)


def guessed_in(message: Term) -> str | None:
    """The secret, as written, of which the message holds a guess."""
    texts = (t.name.strip('"') for t in subterms(message) if isinstance(t, Name) and t.sort == TEXT)
    return next((words.removeprefix(_GUESS) for words in texts if words.startswith(_GUESS)), None)


def challenges(ciphers: Ciphers, sent: Term, secret: Term, guess: Name) -> Iterator[Term]:
    """One for each part of the message that holds the secret.

    As in OFMC, it is the key where the secret is in a symmetric key: trying it shows whether the
    ciphertext opens. Unlike OFMC, this looks into signatures and formats, which anyone can read.

    Whoever can open a ciphertext can make it again with a guess, unless it holds another one. So
    the challenges of an inner ciphertext count too, each together with the keys that lead to it.
    """
    waiting = [sent]
    while waiting:
        part = waiting.pop()
        guessed = replace_parts(part, {secret: guess})
        if guessed is part:
            continue
        if guessed is guess:
            yield guess
        elif part.family == PAIR:
            waiting += reversed(part.args)
        elif part.family != CIPHER:
            yield guessed
        elif guessed.args[1] is not part.key:
            yield guessed if is_half(part.key) else guessed.args[1]
        elif is_private_key(part.key) and is_half(ciphers.inverse(part.key)):
            waiting.append(part.body)
        else:
            yield guessed
            # A variable that stands for a public key does not tell what its inverse is.
            is_unknown = ciphers.needs.hashed_keys and is_message_variable(part.key)
            sealed = (item for item in flattened([part.body]) if item.family == CIPHER)
            for inner in () if is_unknown else sealed:
                for challenge in challenges(ciphers, inner, secret, guess):
                    yield Pair(inverse(part.key), challenge)
