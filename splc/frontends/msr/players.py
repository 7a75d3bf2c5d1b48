"""Who plays a role. The facts of a rule are a multiset, so their order cannot say."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from splc.spec.branches import unpinned
from splc.spec.keys import KeyPlace, received_keys
from splc.spec.model import Role
from splc.spec.process import Steps, written_actions
from splc.terms import (
    AGENT,
    KEY,
    Term,
    Var,
    contents,
    ingredients,
    is_private_key,
    is_public_key,
    substitute,
)
from splc.terms.matching import unify


class Players:
    """The parameters that may play a role. It has `read` these of its keys from persistent facts.

    Only honest agents play. The spies can stand in for a run whose keys are a dishonest agent's, so
    no attack is lost if the player is one who owns them all.
    """

    def __init__(self, role: Role, read: Sequence[Term]) -> None:
        self._role, self._read = role, read
        self._steps = Steps(role.process, 1)
        self._same: dict[Var, Term] = {}
        for condition in role.where:
            if condition.equal:
                self._same = unify(condition.left, condition.right, self._same) or self._same
        actions = written_actions(role.process)
        self._sent = [action.message for action in actions if action.kind == "out"]
        self._patterns = [action.message for action in actions if action.kind != "out"]

    def likeliest(self, principals: Collection[str], honest: Collection[Term]) -> list[Var]:
        """Those who pass each test in turn, unless none does. Facts name the `principals` alone."""
        found = [var for var in self._role.parameters if var.sort == AGENT]
        for test in (
            self.can_seal_and_open,
            lambda agent: substitute(agent, self._same) in honest,
            self.owns_what_it_reads,
            lambda agent: self._owns(agent, self._computed_from()),
            lambda agent: agent.name in principals,
            lambda agent: not self._is_a_peer(agent),
        ):
            found = [agent for agent in found if test(agent)] or found
        return found

    def owns_what_it_reads(self, agent: Var) -> bool:
        return self._owns(agent, self._read)

    def is_a_client(self, agent: Var, honest: Collection[Term]) -> bool:
        """Whether it owns only some of the keys that are read, and a declared agent owns all."""
        return (
            not self.owns_what_it_reads(agent)
            and any(self._owns(agent, [key]) for key in self._read)
            and any(self._owns(owner, self._read) for owner in honest)
        )

    def _is(self, one: Term, other: Term) -> bool:
        return substitute(one, self._same) is substitute(other, self._same)

    def _owns(self, agent: Term, keys: Sequence[Term]) -> bool:
        return all(any(self._is(agent, owner) for owner in key.args) for key in keys)

    def can_seal_and_open(self, agent: Var) -> bool:
        others = (var for var in self._role.parameters if var is not agent)
        place = KeyPlace(replace(self._role, parameters=(agent, *others)), self._steps)

        def can_take(ways: Sequence[tuple[tuple[Term, Term], ...]]) -> bool:
            return any(all(self._is(*pair) for pair in equal) for equal in ways)

        return all(can_take([way.equal for way in place.ways(step)]) for step in self._steps)

    def _computed_from(self) -> list[Term]:
        """The long-term secrets that it sends, hashes or raises to, and was not given."""
        parts = list(ingredients(*self._sent))
        given = {*map(unpinned, self._role.keys), *(part.lock for part in parts)}
        given.update(key for pattern in self._patterns for key in received_keys(pattern))
        secrets = (part for part in parts if part.family == KEY and part.head in ("sk", "k"))
        return [key for key in secrets if key not in given]

    def _is_a_peer(self, agent: Var) -> bool:
        """Whether the role seals for this agent, or checks its signature."""
        sealing = (p.lock for p in contents(*self._sent) if p.lock and is_public_key(p.lock))
        signing = (p.lock for p in contents(*self._patterns) if p.lock and is_private_key(p.lock))
        return any(agent in key.args for key in (*sealing, *signing))
