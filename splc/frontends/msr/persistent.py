"""Persistent facts: what a rule learns about its variables by reading them.

A predicate has one fact, in which a variable stands for every agent. So reading it chooses agents,
and makes each other variable a name for a message over those.
"""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from splc.errors import Source
from splc.frontends.msr.nodes import alike, head, is_variable, names_in, node, parts, replaced, word
from splc.frontends.msr.rules import INTRUDER, NETWORK, MsrRule, predicate
from splc.frontends.msr.statements import statements
from splc.frontends.parsing import Node, Phrase, Token
from splc.frontends.spl.context import Context

ARGUMENT = "Arg"
"""Its variable is a parameter of any sort, which a `run` line gives."""
_BUILT_IN = "Pr(X), PubK(X, pk(X)), PrvK(X, sk(X)), Kp(pk(X), sk(X)), ShK(X, Y, k(X, Y))"


def persistent_facts(context: Context, initial: list[Node]) -> dict[str, Node]:
    """The fact of each persistent predicate: the built-in ones, and those in the initial state."""
    text = f"initial: {ARGUMENT}(X), {_BUILT_IN}"
    (statement,) = statements(Source("", text))
    assert isinstance(statement, Node)
    # No file can declare a name with a space, so these stay variables.
    built_in = [replaced(f, lambda v: word(f"any {v}", v)) for f in statement.children[0].children]
    facts = {predicate(fact).value: fact for fact in built_in}
    for fact in initial:
        name = predicate(fact) if fact.data == "fact" else NETWORK
        if name == NETWORK:
            hint = "it holds `I(m)` for what the intruder knows, and persistent facts"
            context.error(fact, "this cannot be in the initial state", hint)
        elif facts.get(name) in built_in:
            hint = "it holds for every agent: declare them with `agents`; their keys are `pk(a)`"
            context.error(fact, f"`{name}` is built in", hint)
        elif name in facts:
            hint = "write one fact with variables for agents, such as `Key(X, k(X, s))`"
            context.error(fact, f"splc cannot choose among several facts of `{name}`", hint)
        elif name != INTRUDER:
            facts[str(name)] = fact
    return facts


@dataclass
class Ranges:
    """`chosen` has the variables that range over agents or arguments, and whether each is an agent.

    `meanings` has the other variables. `equal` has the agents that must be equal.
    """

    chosen: dict[Token, bool] = field(default_factory=dict)
    meanings: dict[Token, Phrase] = field(default_factory=dict)
    equal: list[Node] = field(default_factory=list)


class Persistent:
    def __init__(
        self,
        context: Context,
        facts: Mapping[str, Node],
        declared: Container[str],
        agents: Container[str],
    ) -> None:
        self._context, self._facts = context, facts
        self._declared, self._agents = declared, agents

    def read(self, rule: MsrRule) -> Ranges:
        """Facts that name their agents go first, so that `Kp(K, K')` can tell whose `K` is."""
        reading = Ranges()
        for use in sorted(rule.left.persistent, key=self._turn):
            fact = self._facts[predicate(use)]
            if len(parts(use)) != len(parts(fact)):
                count = len(parts(fact))
                message = f"`{predicate(use)}` takes {count} argument{'s' * (count != 1)}"
                self._context.error(use, message, "add or remove some")
            else:
                self._read(use, fact, reading, {*names_in(rule.node.children[2].children)})
        reading.chosen = dict(sorted(reading.chosen.items(), key=lambda pair: pair[0].start_pos))
        return reading

    def _turn(self, use: Node) -> tuple[bool, str, list[Token]]:
        """Facts are a multiset, so the order in which they are written has no part in this."""
        hides_agents = not any(isinstance(p, Token) for p in parts(self._facts[predicate(use)]))
        return hides_agents, predicate(use), list(names_in([use]))

    def _read(self, use: Node, fact: Node, reading: Ranges, taken: set[Token]) -> None:
        agents: dict[str, Token] = {}
        named: dict[Token, Phrase] = {}
        todo = list(zip(parts(fact), parts(use), strict=True))
        for given, written in todo:
            if isinstance(written, Token) and written in reading.meanings:
                todo.append((given, reading.meanings[written]))
            elif isinstance(given, Token) and isinstance(written, Token) and self._is_agent(given):
                if self._is_variable(written):
                    reading.chosen.setdefault(written, predicate(use) != ARGUMENT)
                same = agents.setdefault(given, written) if self._is_variable(given) else given
                if same != written:
                    reading.equal.append(node("equation", use, written, "=", word(same, written)))
            elif isinstance(written, Token) and self._is_free(written, reading, named):
                named[written] = given
            elif head(given) == head(written) and len(parts(given)) == len(parts(written)):
                todo += zip(parts(given), parts(written), strict=True)
            elif not alike(given, written):
                hint = "write a variable that the rule's other facts do not use"
                self._context.error(use, f"no fact of `{predicate(use)}` has this form", hint)

        def agent(name: Token) -> Token:
            if self._is_variable(name) and name not in agents:
                owner = "Owner"
                while owner in taken or owner in reading.chosen or owner in self._declared:
                    owner += "'"
                agents[name] = word(owner, name)
                reading.chosen[agents[name]] = True
            return word(agents.get(name, name), name)

        reading.meanings |= {name: replaced(given, agent, name) for name, given in named.items()}

    def _is_variable(self, name: Token) -> bool:
        return is_variable(name, self._declared)

    def _is_agent(self, name: Token) -> bool:
        return self._is_variable(name) or name in self._agents

    def _is_free(self, name: Token, reading: Ranges, named: Container[Token]) -> bool:
        return self._is_variable(name) and name not in reading.chosen and name not in named
