"""What each function of a narration becomes: a key pair, a hash, a long-term key or a keyed hash.

A function of one agent is a key pair if it stands under `inv`, or is `pk` and seals a `{M}K`.
Any other is a hash if an untrusted role knows it. The rest are private.

A variable may come to hold a function, and `F(N)` must then be `h(N)`. So in a narration with such
a variable, every function is a constant, and one public hash applies a function to its arguments.
"""

from __future__ import annotations

from collections.abc import Collection

from splc.frontends.anb.names import BUILT_IN, FUNCTION, PUBLIC_KEY, Names
from splc.frontends.anb.nodes import bare_names, head, is_variable
from splc.frontends.parsing import Node, Phrase, Token
from splc.terms import HASH, KEY, Hash, Key, Name, Pair, Term, items_of

# A `.spec` reads these before `(` as its own keys.
_RESERVED = ("pk", "sk", "k")


class Functions:
    """`treated` names the functions that `--treat` makes real operations.

    `secrets` has the constant that seeds each keyed hash, and `spelling` each function's name in
    the specification. `inverts_others` says that `inv` is applied to what is no key pair's half.
    `apply` is the hash that applies a variable, an agent's name, or a function that is a constant.
    """

    def __init__(self, names: Names, tree: Node, treated: Collection[str]) -> None:
        self._names = names
        self._uses: dict[str, list[list[Phrase]]] = {}
        self._public: set[str] = set()
        self._sent: set[str] = set()
        self._are_constants = False
        self.apply = names.unused("apply")
        halves: set[str] = set()
        inverted: set[str] = set()
        sealing: set[str] = set()
        for node in tree.iter_subtrees_topdown():
            if node.data != "declaration":
                for name in (str(child) for child in node.children if isinstance(child, Token)):
                    if names.types.get(name) == PUBLIC_KEY:
                        halves.add(name)
                    elif names.types.get(name) == FUNCTION and name not in treated:
                        self._are_constants |= is_variable(name)
            if node.data == "apply":
                name, arguments = str(node.children[0]), node.children[1]
                self._are_constants |= is_variable(name) and name not in treated
                if name == "inv":
                    inverted.add(head(arguments))
                elif name not in BUILT_IN and (name in treated or not self.is_value(name)):
                    self._uses.setdefault(name, []).append(arguments.children)
                self._sent.update(bare_names([arguments]))
            elif node.data == "known" and is_variable(str(node.children[0])):
                self._public.update(bare_names(node.children[1:]))
            elif node.data in ("action", "asymmetric", "symmetric", "sum"):
                self._sent.update(bare_names(part for part in node.children if part is not None))
                if node.data == "asymmetric" and head(node.children[1]) == "pk":
                    sealing.add("pk")
        self.treated = [name for name in treated if name in self._uses]
        of_one = {f for f in inverted | sealing if self._is_of_agents(f, {1})} - {*treated}
        self._of_agents = [name for name in self._uses if name in halves | of_one]
        self._pairs = halves if self._are_constants else halves | of_one
        self.inverts_others = bool((inverted | of_one) - self._pairs - {"inv"})
        self.spelling = {name: self._spelt(name) for name in self._uses}
        self.secrets = {
            name: Name(names.unused(f"{name}_secret", name), "Secret")
            for name in self._uses
            if self._is_keyed(name)
        }

    def __contains__(self, name: str) -> bool:
        return name in self._uses

    def is_value(self, name: str) -> bool:
        """Whether a name is a message in its own right, even where it is applied."""
        return is_variable(name) or self._names.types.get(name) == "Agent"

    def has_key_pairs(self) -> bool:
        return bool(self._pairs)

    def public_keys(self, agent: Term) -> list[Term]:
        """What each function that stands for a key pair gives for this agent."""
        return [self.applied(name, agent) for name in self._of_agents]

    def gives(self, key: Term) -> bool:
        """Whether this half of a key pair is a function's value, for which no type is declared."""
        return key.head in ("pk", "sk") or key.args[0].head in self._of_agents

    def sent_in_public(self) -> list[Term]:
        """What stands for the public functions that are messages too."""
        named = (name for name in self._uses if name in self._sent and name in self._public)
        return [term for name in named for term in self.ability(name)]

    def ability(self, name: str) -> list[Term]:
        """What a role holds when it knows this function."""
        if self._names.types.get(name) == "Format":
            return [self._names.atom(name)]
        if name in self._pairs:
            return [Name(self.spelling[name], PUBLIC_KEY)]
        secret = [self.secrets[name]] if name in self.secrets else []
        return [Name(self.spelling[name], FUNCTION), *secret]

    def needed_for(self, term: Term) -> list[Term]:
        """What a role needs, besides the arguments, to build this term."""
        if term.family == KEY and term.head == "pk":
            return self.ability("pk")
        ours = term.family == HASH and term.head in self.spelling.values()
        return [Name(term.head, FUNCTION)] if ours else []

    def applied(self, name: str, body: Term) -> Term:
        value = self.ability(name)[0]
        if self._names.types.get(name) == "Format":
            return Pair(value, body)
        if name in self._pairs:
            # With several kinds of key pair, all take one form, so that a role that can't check
            # a key that it receives accepts any of them.
            return Key("pk", body) if self._pairs == {"pk"} else Key("Pub", value, body)
        if self._are_constants:
            return Hash(self.apply, Pair(value, body))
        if name in self._public:
            return Hash(self.spelling[name], body)
        if name in self.secrets:
            return Hash(self.spelling[name], Pair(self.secrets[name], body))
        agents = items_of(body)
        return Key("Sym", value, agents[0], agents[-1])

    def keys_of_one_agent(self) -> list[Term]:
        """The values of the `<Sym, f, X, X>` keys that stand for `f(X)`."""
        return [self.ability(name)[0] for name in self._uses if self._is_of_agents(name, {1})]

    def _is_of_agents(self, name: str, numbers: Collection[int]) -> bool:
        """Whether it is always applied to the same number of agents, which is one of these."""
        uses = self._uses.get(name, [])
        lengths = {len(use) for use in uses}
        return (
            len(lengths) == 1
            and lengths.pop() in numbers
            and self._names.types.get(name) != "Format"
            and all(self._names.is_agent(argument) for use in uses for argument in use)
        )

    def _is_keyed(self, name: str) -> bool:
        """Is it private, and more than a key of one agent or of two? Then a secret seeds it."""
        if self._are_constants or name in {*self._public, *self._pairs, *self.treated}:
            return False
        is_key = self._is_of_agents(name, {1, 2}) and name not in self._sent
        return not is_key and self._names.types.get(name) != "Format"

    def _spelt(self, name: str) -> str:
        hashed = name not in self._pairs and (name in self._public or self._is_keyed(name))
        return self._names.unused(f"{name}_", name) if hashed and name in _RESERVED else name
