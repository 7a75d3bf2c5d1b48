"""What one role holds of a narration's messages: what it can build, open and check."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from copy import copy

from splc.frontends.anb.ciphers import is_half
from splc.frontends.anb.names import PUBLIC_KEY
from splc.frontends.anb.symbols import Symbols
from splc.terms import (
    AGENT,
    CIPHER,
    KEY,
    MSG,
    NONCE,
    PAIR,
    TEXT,
    Atom,
    Enc,
    Exp,
    Name,
    Term,
    Var,
    Xor,
    inverse,
    is_message_variable,
    is_private_key,
    subterms,
    summands,
)
from splc.terms.sums import SumSpace


def _public_half(term: Term) -> Term:
    return inverse(term) if is_private_key(term) else term


class Views:
    """Maps each term that a role holds, as the narration writes it, to the role's view of it.

    The two differ where the role has taken a part unread: its view of that is a variable.
    `_arrived` has the parts of the message that is being received, until they have a view.
    `_unchecked` has what the role holds and could not open or compute, which includes every sum
    that may help to build another. `_sent` has the ciphertexts that the role has made, and
    `recognises` says that one has come back which it can compare but not open.

    `unread_keys` are the halves of key pairs that the role has taken and can't check. It takes any
    message for one in `loose`. For another it takes any such half, and `took_a_half` says so.
    A loose one must be a true key from when the role meets the other half: see `key_checks`.
    """

    def __init__(self, symbols: Symbols, initial: list[Term], loose: Container[Term]) -> None:
        self._symbols, self._loose = symbols, loose
        self._views: dict[Term, Term] = {}
        self._arrived: dict[Term, None] = {}
        self._unchecked: list[Term] = []
        self._sent: set[Term] = set()
        self._key_checks: list[tuple[Term, Term]] = []
        self.unread_keys: list[Term] = []
        self.recognises = self.took_a_half = False
        self._forget()
        opened = self._analyse(initial, Term)
        self._views = {term: term for term in self._arrived}
        self._unchecked = [
            t
            for t in self._arrived
            if (t.family == CIPHER or isinstance(t, Xor)) and t not in opened
        ]
        self._arrived = {}
        self._forget()

    def _forget(self) -> None:
        """Drop what was worked out, since the role now holds something else."""
        self._lacks: dict[Term, Term | None] = {}
        self._recipes: dict[Term, Sequence[Term]] = {}

    def snapshot(self) -> Views:
        """What the role can build now, unchanged by what it learns later."""
        frozen = copy(self)
        frozen._views, frozen._unchecked = dict(self._views), list(self._unchecked)
        frozen._arrived = {}
        frozen._forget()
        return frozen

    def make(self, term: Term) -> None:
        """Hold a fresh value, both halves of a fresh key pair, or an agent of the run's choice.

        As in OFMC, the value of an untyped variable is a number, and can pass for another one.
        """
        view = Var(term.name, NONCE) if isinstance(term, Var) and term.sort == MSG else term
        self._views[term] = view
        if is_half(term):
            other = self._symbols.ciphers.inverse(term)
            self._views[other] = other
        self._forget()

    def missing(self, term: Term) -> Term | None:
        """The first piece for lack of which the role can't build the term, if there is one."""
        if term in self._views or term in self._arrived:
            return None
        if isinstance(term, Name) and term.sort in (AGENT, TEXT):
            return None
        if isinstance(term, Atom) or is_private_key(term):
            return term
        if term not in self._lacks:
            # A sum may lead back to a term that holds it. No term is built from itself.
            self._lacks[term] = term
            lacking = self._missing_part(term)
            self._lacks[term] = term if lacking and term.family == KEY else lacking
        return self._lacks[term]

    def _missing_part(self, term: Term) -> Term | None:
        source = self._symbols.ciphers.made_from(term)
        needed = [source] if source else [*self._symbols.functions.needed_for(term), *term.args]
        lacking = next(filter(None, map(self.missing, needed)), None)
        if lacking and term.has_equations:
            recipe = self._from_power(term) if isinstance(term, Exp) else self._from_sums(term)
            if recipe:
                self._recipes[term] = recipe
                return None
        return lacking

    def _from_power(self, term: Exp) -> list[Term] | None:
        """A lower power that the role holds, and the exponents that raise it to this one."""
        wanted = Counter(term.exponents)
        for held in (*self._views, *self._arrived):
            if (
                isinstance(held, Exp)
                and held.base is term.base
                and Counter(held.exponents) < wanted
            ):
                rest = list((wanted - Counter(held.exponents)).elements())
                if not any(map(self.missing, rest)):
                    return [held, *rest]
        return None

    def _from_sums(self, term: Term) -> list[Term] | None:
        """Sums that the role holds, and terms that it can build, which add up to this term.

        While a message arrives, they are not used: `late_checks` makes up for that.
        """
        held: list[Term] = (
            [] if self._arrived else [s for s in self._unchecked if isinstance(s, Xor)]
        )
        unknown = {s: set(filter(self.missing, s.args)) for s in held if s in self._views}
        used = SumSpace(unknown).combination(filter(self.missing, summands(term)))
        return [*used, *summands(Xor(term, *used))] if used else None

    def _parts(self, term: Term) -> Sequence[Term]:
        """What the role builds a term from."""
        if term.has_equations and term not in self._recipes:
            self._missing_part(term)
        return self._recipes.get(term, term.args)

    def build(self, term: Term) -> Term:
        """The role's view of a term that it can build."""
        if term in self._views:
            return self._views[term]
        return term.rebuild(tuple([self.build(part) for part in self._parts(term)]))

    def send(self, term: Term) -> Term:
        """Build a message, and keep its ciphertexts, to compare them if they come back."""
        if term in self._views:
            return self._views[term]
        view = term.rebuild(tuple([self.send(part) for part in self._parts(term)]))
        if self._symbols.ciphers.is_ciphertext(term):
            self._views[term] = view
            self._sent.add(term)
        return view

    def receive(self, term: Term) -> Term:
        """Learn a message, and return the pattern that checks all that the role can check."""
        pattern = self._pattern(term, self._analyse([term], Atom))
        self._arrived = {}
        self._forget()
        return pattern

    def late_checks(self) -> Iterator[tuple[Term, Term]]:
        """Open or check what was held unread and no longer need be: (pattern, what was held)."""
        while found := self._reread() or self._solved():
            yield from self.key_checks()
            if found[0] is not found[1]:
                yield found

    def key_checks(self) -> list[tuple[Term, Term]]:
        """What must be checked before the latest pattern can be: (key, what was taken for it)."""
        checks, self._key_checks = self._key_checks, []
        return checks

    def _reread(self) -> tuple[Term, Term] | None:
        adds = any(isinstance(term, Xor) for term in self._unchecked)
        for term in self._unchecked:
            value = self._views.pop(term)
            if adds:
                self._forget()
            if self._is_readable(term):
                self._unchecked.remove(term)
                sums = [s for s in subterms(term) if isinstance(s, Xor) and not self.missing(s)]
                self._views.update({part: self.build(part) for part in sums})
                return self.receive(term), value
            self._views[term] = value
        self._forget()
        return None

    def _is_readable(self, term: Term) -> bool:
        if term.family == CIPHER:
            return self.missing(inverse(term.key)) is None
        if isinstance(term, Xor):
            return self.missing(term) is None
        return self._can_check(term)

    def _can_check(self, term: Term) -> bool:
        """Encryption may be randomised, so nobody checks a ciphertext by encrypting again."""
        if self._symbols.ciphers.is_ciphertext(term):
            return False
        return self._missing_part(_public_half(term)) is None

    def _solved(self) -> tuple[Term, Term] | None:
        """Learn a term that is left when some held sums are added to what the role can build."""
        held = [term for term in self._unchecked if isinstance(term, Xor)]
        for term in dict.fromkeys(arg for each in held for arg in each.args):
            if recipe := self.missing(term) and self._from_sums(term):
                first, *rest = map(self.build, recipe)
                self._unchecked.remove(recipe[0])
                pattern = self.receive(term)
                if isinstance(pattern, Var):
                    return Xor(pattern, *rest), first
                return pattern, Xor(first, *rest)
        return None

    def _analyse(self, terms: list[Term], solvable: type[Term]) -> set[Term]:
        """Take in the new parts of the terms that the role can reach. Returns those that it opens.

        It opens a sum if it lacks only one of its terms, and that is of the class `solvable`.
        """
        opened: set[Term] = set()
        closed: list[Term] = []
        stack = terms[::-1]
        while stack:
            term = stack.pop()
            if term.family == PAIR:
                stack += term.args[::-1]
            elif term in self._sent:
                self.recognises |= not (term.family == CIPHER and self._is_readable(term))
            elif term not in self._views and term not in self._arrived:
                self._arrived[term] = None
                if term.family == CIPHER or isinstance(term, Xor):
                    closed.append(term)
            if not stack:
                self._forget()
                for part in closed:
                    inside = self._inside(part, solvable)
                    if inside is not None and inside not in stack:
                        opened.add(part)
                        stack.append(inside)
                closed = [part for part in closed if part not in opened]
        return opened

    def _inside(self, term: Term, solvable: type[Term]) -> Term | None:
        if term.family == CIPHER:
            return None if self.missing(inverse(term.key)) else term.body
        lacking = list(filter(self.missing, term.args))
        return lacking[0] if len(lacking) == 1 and isinstance(lacking[0], solvable) else None

    def _pattern(self, term: Term, opened: set[Term]) -> Term:
        if term in self._views:
            return self._views[term]
        if term.family == CIPHER and term in opened:
            self._require_key(inverse(term.key))
            key = inverse(self._pattern(inverse(term.key), opened))
            view: Term = Enc(self._pattern(term.body, opened), key)
        elif isinstance(term, Atom):
            view = term
        elif term not in self._arrived or self._can_check(term):
            view = term.rebuild(tuple([self._pattern(part, opened) for part in self._parts(term)]))
        else:
            view = self._unread(term, opened)
            self._unchecked.append(term)
        if term in self._arrived:
            self._views[term] = view
        return view

    def _unread(self, term: Term, opened: set[Term]) -> Term:
        """Any message; or any key pair's half, which a role can use without checking it."""
        if is_half(term):
            self.unread_keys.append(term)
            other = inverse(term)
            if other in self._views:
                self._require_key(other)
                return inverse(self._views[other])
            meets_other = other in self._arrived or any(part.lock is other for part in opened)
            if meets_other or term not in self._loose:
                return self._any_half(term)
        return Var(self._symbols.names.unused("Unread", term), MSG)

    def _require_key(self, term: Term) -> None:
        view = self._views.get(term, term)
        if is_half(term) and is_message_variable(view):
            self._views[term] = self._any_half(term)
            self._key_checks.append((self._views[term], view))

    def _any_half(self, term: Term) -> Term:
        unused = self._symbols.names.unused
        self.took_a_half = True
        if source := self._symbols.ciphers.made_from(_public_half(term)):
            return term.rebuild((*term.args[:-1], Var(unused("Unread", source), MSG)))
        owner = Var(unused("Owner", ""), AGENT)
        if len(term.args) == 1:
            return term.rebuild((owner,))
        value = term.args[0]
        return term.rebuild(
            (value if isinstance(value, Var) else Var(unused("Pair", ""), PUBLIC_KEY), owner)
        )
