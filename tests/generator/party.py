"""One role of a generated protocol: what it holds, and the text of its steps."""

from dataclasses import dataclass, field

from splc.terms import (
    AGENT,
    KEY,
    Name,
    Var,
    variables,
)

X, Y, Z = (Var(name, AGENT) for name in "XYZ")
A, B, S, E = (Name(name, AGENT) for name in "ABSE")
TOKEN = "token"


def binders(bound):
    return ", ".join(f"{v}: {TOKEN}" if v.sort == TOKEN else v.name for v in bound)


def action(kind, bound, message):
    word = "new" if kind == "out" else "pat"
    return f"{kind} {word} {{{binders(bound)}}} {message}" if bound else f"{kind} {message}"


def listing(terms):
    return ", ".join(map(str, terms))


@dataclass
class Party:
    """A role in the making. `view` maps each part of the flow that it holds to its own term.

    It has the `granted` keys from the start, and `key` is the session key that it ends with.
    """

    name: str
    agents: list
    view: dict = field(default_factory=dict)
    values: list = field(default_factory=list)
    steps: list = field(default_factory=list)
    messages: list = field(default_factory=list)
    straight: bool = True
    granted: list = field(default_factory=list)
    key: object = None

    def __post_init__(self):
        self.view.update({agent: agent for agent in self.agents})

    def spell(self, term):
        """The party's own term for a part of the flow, if it can name all of it."""
        if term in self.view or term in self.values or isinstance(term, Name):
            return self.view.get(term, term)
        args = tuple(self.spell(arg) for arg in term.args)
        if not args or None in args or (term.family == KEY and args != term.args):
            return None
        return term.rebuild(args)

    def can_build(self, term):
        if term in self.view or term in self.granted:
            return True
        if term.family != KEY:
            return bool(term.args) and all(map(self.can_build, term.args))
        if self.spell(term) is None:
            return False
        if term.head in ("pk", "sk", "k"):
            return term.head == "pk" or self.agents[0] in term.args
        granted = term.args[0] in self.values
        return granted and (term.head == "Pub" or self.agents[0] in term.args)

    def add(self, kind, bound, message):
        self.steps.append(action(kind, bound, message))
        self.messages.append((kind, message))

    @property
    def variables(self):
        return list(variables(*self.view.values()))
