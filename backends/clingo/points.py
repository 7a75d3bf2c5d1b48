"""Names and variables as points, among which the solver chooses an equivalence.

Choosing equalities instead of values needs no list of agents or of invented values, and leaves no
symmetry among them. Under `--runs` each run has a numbered slot, whose points are shared by the
roles that it may play; everything else lives in slot 0.

An equivalence costs the cube of its size, so there is one for each group of registers that the
rules compare, directly or through others. A group takes only the names that it is compared with.
Any two agents of a group form a pair; other registers only if they are compared, or as a chord.

Assumes: every `eq` literal that must be exact comes from `equal`, and whoever needs values other
than agents to differ calls `tell_apart`.

Guarantees: each answer set gives values that are equal where those literals are true. Agents, and
after `tell_apart` all values, are equal nowhere else. And every execution has an answer set with
the same literals true. Where a register held a name that its group does not take, it then holds an
invented value or an unnamed agent. That loses nothing: no comparison brought the name there, so the
spies put it there, and had it already.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from splc.spec.scenario import Actor, Scenario
from splc.terms import AGENT, Atom, Name, Term, Var
from splc.terms.values import Fresh

from .chords import with_chords
from .rules import Rules

REGISTER, FRESH, CONSTANT = "r", "n", "c"

_EQUIVALENCE = """\
{ val(R,C) : name(G,C) } 1 :- register(G,R).
named(R) :- val(R,C).
:- register(G,R), not open(G), not named(R), name(G,_).
pair(R,Q) :- register(G,R), register(G,Q), R < Q, agent(R).
pair(R,Q) :- compared(R,Q), R < Q.
pair(R,Q) :- compared(Q,R), R < Q.
{ same(R,Q) } :- pair(R,Q).
:- same(R,Q), val(R,C), not val(Q,C).
:- same(R,Q), named(Q), not named(R).
:- exact(G), register(G,R), pair(R,Q), val(R,C), val(Q,C), not same(R,Q).
:- exact(G), open(G), register(G,P), same(P,Q), same(Q,R), pair(P,R), not same(P,R).
:- exact(G), open(G), register(G,P), same(P,Q), same(P,R), pair(Q,R), not same(Q,R).
:- exact(G), open(G), register(G,P), same(P,R), same(Q,R), pair(P,Q), not same(P,Q).
unnamed(R) :- register(G,R), open(G), not named(R).
eq(R,R) :- register(G,R).
eq(C,C) :- agent(C).
eq(R,C) :- val(R,C).
eq(C,R) :- val(R,C).
eq(R,Q) :- same(R,Q).
eq(Q,R) :- same(R,Q).
#show val/2. #show same/2."""
_ABOUT = "val(R,C): register R holds name C. In an open group it may hold something unnamed."


class AtomPoint(NamedTuple):
    """A variable's register, an open actor's fresh value, or a constant.

    `slot` is None for a point that every numbered slot has.
    """

    kind: str
    slot: int | None
    sort: int
    number: int

    def at(self, site: str) -> str:
        return f"{self.kind}({site if self.slot is None else self.slot},{self.sort},{self.number})"

    def placed(self, slot: int) -> AtomPoint:
        return self._replace(slot=slot) if self.slot is None else self


class Points:
    """`changes` counts all that would make `write` come out differently."""

    def __init__(self, scenario: Scenario) -> None:
        self.all: dict[Term, AtomPoint] = {}
        self.changes = 0
        self._open = {actor.label: actor for actor in scenario.actors if actor.kind == "open"}
        self._sorts = {AGENT: 0}
        self._counts: Counter[tuple[str, int, Actor | None]] = Counter()
        self._owners: dict[Term, Actor | None] = {}
        self._leaders: dict[AtomPoint, AtomPoint] = {}
        self._compared: dict[tuple[AtomPoint, AtomPoint], None] = {}
        self._pairs: dict[tuple[AtomPoint, AtomPoint], None] = {}
        self._agents_mix = self._is_exact = False
        self._dishonest = [self.of(agent) for agent in scenario.spec.dishonest]

    def owner(self, term: Term) -> Actor | None:
        """The open actor whose slot the term depends on."""
        if term not in self._owners:
            if isinstance(term, Var):
                owner = self._open.get(term.owner)
            elif isinstance(term, Fresh):
                owner = self._open.get(term.maker)
            else:
                owner = next(filter(None, map(self.owner, term.args)), None)
            self._owners[term] = owner
        return self._owners[term]

    def of(self, atom: Term) -> AtomPoint:
        if atom not in self.all:
            assert isinstance(atom, Atom)
            owner = self.owner(atom)
            sort = self._sorts.setdefault(atom.sort, len(self._sorts))
            kind = REGISTER if isinstance(atom, Var) else FRESH if owner else CONSTANT
            self._counts[kind, sort, owner] += 1
            self.all[atom] = AtomPoint(
                kind, None if owner else 0, sort, self._counts[kind, sort, owner]
            )
            self.changes += 1
        return self.all[atom]

    def in_slot(self, fresh: Name, slot: int) -> Name:
        """A ground name for an open actor's fresh value in one slot."""
        point = self.of(fresh).placed(slot)
        name = Name(f"@{point.at('')}", fresh.sort)
        self.all[name] = point
        return name

    def equal(self, p: AtomPoint, left: str, q: AtomPoint, right: str) -> str:
        """The literal that two points are equal. One of them is a register."""
        if p.kind == q.kind == REGISTER:
            first, second = self._leader(p), self._leader(q)
            if first != second:
                self._leaders[second] = first
                self.changes += 1
            if p.sort != self._sorts[AGENT] and self._pairs.keys().isdisjoint([(p, q), (q, p)]):
                self._pairs[p, q] = None
                self.changes += 1
        else:
            register, name = (p, q) if p.kind == REGISTER else (q, p)
            if name not in self._dishonest and (register, name) not in self._compared:
                self._compared[register, name] = None
                self.changes += 1
        return f"eq({p.at(left)},{q.at(right)})"

    def mix_agents(self) -> None:
        """Make `eq` exact between any two agents."""
        self.changes += not self._agents_mix
        self._agents_mix = True

    def tell_apart(self) -> None:
        """Make a false `eq` mean that the values differ. That takes most of the cube."""
        self.changes += not self._is_exact
        self._is_exact = True

    def _leader(self, point: AtomPoint) -> AtomPoint:
        leader = point
        while leader in self._leaders:
            leader = self._leaders[leader]
        if leader != point:
            self._leaders[point] = leader
        return leader

    def write(self, rules: Rules, is_open: Callable[[str], bool], every_name: bool) -> None:
        """The points and their equivalence.

        A register of a sort that `is_open` may hold a value that has no name. Any other needs every
        name of its sort, and so do all with `every_name`.
        """
        section = "Points: a register r, a fresh value n or a constant c; each (slot,sort,number)"

        def state(fact: str, point: AtomPoint, about: Term | None = None) -> None:
            rules.add(section, fact, ("slot(S)",) if point.slot is None else (), about)

        atoms = {point: atom for atom, point in reversed(self.all.items())}
        sorts = list(self._sorts)
        for point in atoms:
            if sorts[point.sort] == AGENT:
                state(f"agent({point.at('S')})", point)
        for group, (registers, compared) in enumerate(self._groups()):
            sort = registers[0].sort
            takes_all = every_name or not is_open(sorts[sort])
            if sorts[sort] == AGENT:
                compared += self._dishonest
                takes_all |= self._agents_mix
            if takes_all:
                compared = [p for p in atoms if p.kind != REGISTER and p.sort == sort]
            if self._is_exact or sorts[sort] == AGENT:
                rules.add(section, f"exact({group})", ())
            if is_open(sorts[sort]):
                rules.add(section, f"open({group})", ())
            for point in registers:
                state(f"register({group},{point.at('S')})", point, atoms[point])
            for point in dict.fromkeys(compared):
                state(f"name({group},{point.at('S')})", point, atoms[point])
        for p, q in self._chordal_pairs() if self._is_exact else self._pairs:
            slots = (f"slot({site})" for site, r in (("S", p), ("T", q)) if r.slot is None)
            rules.add(section, f"compared({p.at('S')},{q.at('T')})", tuple(slots))
        rules.write("Equality among points", _EQUIVALENCE, _ABOUT)

    def _chordal_pairs(self) -> Iterator[tuple[AtomPoint, AtomPoint]]:
        """The graph stays chordal over all slots, since each point's copies are a clique."""
        points = dict.fromkeys(point for pair in self._pairs for point in pair)
        yield from ((point, point) for point in points if point.slot is None)
        yield from with_chords(self._pairs)

    def _groups(self) -> Iterator[tuple[list[AtomPoint], list[AtomPoint]]]:
        """Each group's registers, and the names that they are compared with."""

        def group(register: AtomPoint) -> AtomPoint | None:
            mixed = self._agents_mix and register.sort == self._sorts[AGENT]
            return None if mixed else self._leader(register)

        groups: dict[AtomPoint | None, tuple[list[AtomPoint], list[AtomPoint]]] = {}
        for point in dict.fromkeys(self.all.values()):
            if point.kind == REGISTER:
                groups.setdefault(group(point), ([], []))[0].append(point)
        for register, name in self._compared:
            groups[group(register)][1].append(name)
        return iter(groups.values())
