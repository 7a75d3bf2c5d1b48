"""The paper's triple (initialised roles, environment, public context), with its claims."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from splc.errors import Diagnostic, Source, Span
from splc.spec.branches import unpinned
from splc.spec.claims import Claim, messages_in
from splc.spec.dialect import Dialect
from splc.spec.process import Action, Process, Steps, written_actions
from splc.spec.rewrites import AS_WRITTEN, Rewrites
from splc.terms import AGENT, MSG, Key, Name, Term, Var, replace_parts, substitute, subterms
from splc.terms.prelude import BUILTIN_SPIES, signature_of
from splc.terms.signature import Signature

MAX_RUNS = 64
UNNAMED = "unnamed"
"""What people are shown for a variable that stands for nothing that they wrote."""

HOLDER = Var("Holder", AGENT)
"""In a credential, the agent who holds it. Any other variable there stands for every agent."""
ANYONE = Var("X", AGENT)
LONG_TERM_KEYS = (Key("sk", HOLDER), Key("k", HOLDER, ANYONE), Key("k", ANYONE, HOLDER))


def not_the_holder(term: Term) -> Term:
    """A file may have an agent variable of its own that is called like `HOLDER`."""
    return substitute(term, {HOLDER: Var(f"{HOLDER}'", AGENT)})


@dataclass(frozen=True)
class Condition:
    """`left = right` or `left != right`, over a role's agent parameters and declared agents."""

    left: Term
    right: Term
    equal: bool

    def __str__(self) -> str:
        return f"{self.left} {'=' if self.equal else '!='} {self.right}"


@dataclass(frozen=True)
class Named:
    """A `let`. Processes and claims hold the message itself, so the name is only for display.

    Where other branches bind its variables too, they are pinned: see `branches`.
    """

    name: str
    message: Term
    span: Span | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Role:
    """A named process. Its first parameter is the agent who plays it.

    `keys` are in the κ of each of its runs; they may mention any of its variables, pinned or not.
    `where` restricts the arguments of its runs. `names` are its named messages.
    An agent accepts a value only once in all the `unique` variables of the runs that it plays:
    an execution in which it does so twice attacks no claim.
    A `helper` gives the spies an ability, and is no part of the design.
    """

    name: str
    parameters: tuple[Var, ...]
    process: Process
    keys: tuple[Term, ...] = ()
    where: tuple[Condition, ...] = ()
    span: Span | None = field(default=None, compare=False)
    names: tuple[Named, ...] = field(default=(), compare=False)
    unique: tuple[Var, ...] = ()
    helper: bool = field(default=False, compare=False)

    @cached_property
    def actions(self) -> Sequence[Action]:
        return written_actions(self.process)

    @property
    def terms(self) -> list[Term]:
        """The messages of its steps."""
        return [term for action in self.actions for term in action.terms]

    @property
    def received(self) -> list[Var]:
        """The variables that its patterns bind."""
        return list(dict.fromkeys(var for action in self.actions for var in action.pat))

    @property
    def agents(self) -> list[Var]:
        """The agent variables that a run is given or receives."""
        return [var for var in (*self.parameters, *self.received) if var.sort == AGENT]

    @property
    def unsent(self) -> list[Term]:
        """Its `keys` and named messages, which no step need have, as its steps would write them."""
        return [unpinned(term) for term in (*self.keys, *(named.message for named in self.names))]

    def steps(self, copies: int) -> Steps:
        if copies not in self._steps:
            self._steps[copies] = Steps(self.process, copies)
        return self._steps[copies]

    @cached_property
    def _steps(self) -> dict[int, Steps]:
        return {}

    def granted(self, steps: Steps) -> list[Term]:
        """Each copy of its `keys`, over the variables of these steps."""
        return [key for written in self.keys for (key,) in steps.instances([written])]

    def broken_by(self, arguments: Sequence[Term]) -> Condition | None:
        """A condition of `where` that a run with these arguments would break."""
        binding = dict(zip(self.parameters, arguments, strict=True))
        for condition in self.where:
            same = substitute(condition.left, binding) is substitute(condition.right, binding)
            if same != condition.equal:
                return condition
        return None


@dataclass(frozen=True)
class Run:
    """An initialised role: ground arguments, and the keys of its private context."""

    label: str
    role: str
    arguments: tuple[Term, ...]
    keys: tuple[Term, ...] = ()
    span: Span | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return f"{self.role}({', '.join(map(str, self.arguments))})"


@dataclass(frozen=True)
class Spy:
    """A spy of the user's own. It repeats for ever and needs no keys."""

    name: str
    process: Process
    span: Span | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Specification:
    """A checked specification.

    `constants` are the declared names other than agents. `environment` names the built-in and
    own spies that act. A variable in a `public` message stands for every agent. `credentials` are
    what the spies hold of each dishonest agent, the `HOLDER`. Roles, spies and runs all have
    different names. `assumptions` are what the file's language takes for granted, in words.

    `default_runs` is the file's own bound, for a check that is given none. The roles in
    `exclusive_roles` come in groups, and no agent plays runs of two groups. `rewrites` are the
    changes that options have made to what the file says.

    `spellings` pairs each name that a front end made up with what the user wrote in its place,
    which is what people are shown. A variable that stands for nothing written has `""`.
    `dialect` does the same for whole messages.
    """

    name: str
    source: Source
    roles: tuple[Role, ...]
    claims: tuple[Claim, ...]
    runs: tuple[Run, ...] = ()
    agents: tuple[Name, ...] = ()
    dishonest: tuple[Name, ...] = ()
    constants: tuple[Name, ...] = ()
    hashes: tuple[str, ...] = ()
    spies: tuple[Spy, ...] = ()
    environment: tuple[str, ...] = tuple(BUILTIN_SPIES)
    public: tuple[Term, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    credentials: tuple[Term, ...] = LONG_TERM_KEYS
    assumptions: tuple[str, ...] = ()
    default_runs: int | None = None
    exclusive_roles: tuple[tuple[str, ...], ...] = ()
    rewrites: Rewrites = AS_WRITTEN
    spellings: tuple[tuple[str, str], ...] = ()
    dialect: Dialect = field(default_factory=Dialect)
    published: tuple[Name, ...] = field(default=(), compare=False)
    """The constants whose key pairs are long-term. `public` and `credentials` hold their halves."""
    keeping_apart: str = field(default="A `where` with {0} != {1} on role {2}", compare=False)
    """What makes two agents of a role differ in the file's language, as the start of a sentence."""

    @property
    def written(self) -> Iterator[Term]:
        """Every message of the file, each over the variables of its own statement."""
        yield from (term for role in self.roles for term in (*role.terms, *role.unsent))
        yield from (t for spy in self.spies for a in written_actions(spy.process) for t in a.terms)
        yield from (term for run in self.runs for term in (*run.arguments, *run.keys))
        yield from (*self.public, *self.credentials)
        yield from (term for claim in self.claims for term in messages_in(claim.property))

    def role(self, name: str) -> Role:
        return next(role for role in self.roles if role.name == name)

    def role_of(self, who: str) -> str:
        """The role that a run's label stands for. A role's name stands for itself."""
        return next((run.role for run in self.runs if run.label == who), who)

    def in_full(self, run: Run) -> Run:
        """The run with the last arguments that a front end has added, each for one fixed agent."""
        role, made_up = self.role(run.role), dict(self.spellings)
        fixed = {c.left: c.right for c in role.where if c.equal and c.left.head in made_up}
        lacking = role.parameters[len(run.arguments) :]
        if not run.arguments or not all(var in fixed for var in lacking):
            return run
        return replace(run, arguments=(*run.arguments, *(fixed[var] for var in lacking)))

    def is_unnamed(self, term: Term) -> bool:
        """Whether it stands for nothing written, like the owner of a key that is not checked."""
        return not term.args and (term.head, "") in self.spellings

    def as_written(self, term: Term) -> Term:
        """A term of a role's text that prints in the user's own words. It is for display only."""
        words, shown = dict(self.spellings), self.dialect.retold(term)
        atoms = (part for part in subterms(shown) if not part.args and part.head in words)
        return replace_parts(shown, {a: Name(words[a.head] or UNNAMED, MSG) for a in atoms})

    @property
    def own_spies(self) -> tuple[Spy, ...]:
        """The user's spies that the environment lists."""
        return tuple(spy for spy in self.spies if spy.name in self.environment)

    @property
    def builtin_spies(self) -> tuple[str, ...]:
        """The built-in spies that act. A spy of the user's hides one that has its name."""
        own = {spy.name for spy in self.spies}
        return tuple(name for name in self.environment if name not in own)

    @property
    def signature(self) -> Signature:
        """The prelude and the file's functions, with the rules of the built-in spies that act."""
        return signature_of(self.hashes, self.builtin_spies)

    def credentials_of(self, agent: Term) -> tuple[Term, ...]:
        """What the spies would hold if this agent were dishonest."""
        return tuple(substitute(term, {HOLDER: agent}) for term in self.credentials)

    @property
    def context(self) -> tuple[Term, ...]:
        """The public context with what is always in it; a variable stands for every agent."""
        leaked = [term for agent in self.dishonest for term in self.credentials_of(agent)]
        return tuple(dict.fromkeys((ANYONE, Key("pk", ANYONE), *leaked, *self.public)))
