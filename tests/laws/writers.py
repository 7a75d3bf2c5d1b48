"""A generated protocol as the text of a `.spec`, an `.msr` or an SPDL file."""

from itertools import count
from typing import ClassVar

from tests.laws.protocols import compounds, joined, last_output


class Spec:
    """`statements` and `facts` each put a list in the order in which it is to be written."""

    forms: ClassVar = {
        "pair": "{{{all}}}",
        "enc": "{{{0}}}{1}",
        "hash": "{p.hash}({0})",
        "xor": "xor({all})",
        "tag": '"{0}"',
        "pk": "pk({0})",
        "sk": "sk({0})",
        "k": "k({all})",
        "pub": "<Pub, {p.pair}, {0}>",
        "priv": "<Priv, {p.pair}, {0}>",
        "sym": "<Sym, {all}>",
        "keys": "keys({0})",
    }

    def __init__(self, protocol, statements, facts):
        self.protocol, self.statements, self.facts = protocol, statements, facts

    def text(self):
        roles = [text for role in self.protocol.roles for text in self.role(role)]
        claims = map(self.claim, self.protocol.claims)
        return "\n".join(self.statements([*self.declarations(), *roles, *claims])) + "\n"

    def term(self, term):
        if not isinstance(term, tuple):
            return str(term)
        parts = [self.term(part) for part in term[1:]]
        return self.forms[term[0]].format(*parts, all=", ".join(parts), p=self.protocol)

    def terms(self, terms):
        return ", ".join(map(self.term, terms))

    def declarations(self):
        protocol = self.protocol
        yield f"hash {protocol.hash}"
        yield f"type {protocol.sort}"
        if protocol.uses("pub", "priv"):
            yield f"nonces {protocol.pair}"
        if protocol.runs:
            yield from ("agents A, B", "dishonest E")
            yield from (f"run {role.name}({', '.join(agents)})" for role, agents in protocol.runs)
        if protocol.own_spy:
            yield from (self.spy(), "environment all, Invert")
        elif protocol.spies:
            yield "environment " + ", ".join(protocol.spies)

    def spy(self):
        return f"spy Invert = in pat {{Ψ}} {self.protocol.hash}(Ψ). out Ψ"

    def keys(self, role):
        own, peer = role.agents
        terms = compounds(*(step.term for step in role.process.all_steps()))
        if not any(term[0] in ("pub", "priv") for term in terms):
            return ""
        return f" keys {{{self.terms([('pub', own), ('priv', own), ('pub', peer)])}}}"

    def binders(self, binds):
        written = {"own": f": {self.protocol.sort}", "msg": ": msg"}
        return ", ".join(name + written.get(sort, "") for name, sort in binds.items())

    def role(self, role):
        where = " where ({} != {})".format(*role.agents) if role.distinct else ""
        head = f"role {role.name}({', '.join(role.parameters)}){self.keys(role)}{where}"
        yield f"{head} =\n    {self.process(role.process)}"

    def process(self, process):
        parts = [text for step in process.steps for text in self.step(step)]
        if process.branches:
            parts.append("(" + "\n    || ".join(map(self.process, process.branches)) + ")")
        return ("!({})" if process.replicated else "{}").format(". ".join(parts))

    def step(self, step):
        word = "new" if step.kind == "out" else "pat"
        binders = f" {word} {{{self.binders(step.binds)}}}" if step.binds else ""
        held = f" = {step.held}" if step.held else ""
        yield f"{step.kind}{binders} {self.term(step.term)}{held}"
        yield from (f"let {name} = {self.term(term)}" for name, term in step.lets.items())

    def claim(self, claim):
        asked = f"secret {self.terms(claim.terms)} in {claim.role.name}"
        if claim.partner:
            own = f"{claim.role.name}({self.terms(claim.terms)})"
            theirs = f"{claim.partner.name}({self.terms(claim.theirs)})"
            asked = f"agree{' injectively' * claim.injective} {own} with {theirs}"
        leaks = ", ".join(f"{when} {self.term(term)}".strip() for when, term in claim.leaks)
        threat = " passively" * claim.passive + f" despite {leaks}" * bool(leaks)
        return f"claim {claim.name}: {asked}{threat}"


class Msr(Spec):
    """A role's first rule takes its long-term keys from persistent facts, as the paper's do."""

    forms: ClassVar = Spec.forms | {"pair": "<{all}>", "enc": "{{{0}}}_{1}"}
    persistent: ClassVar = {"pk": "PubK", "sk": "PrvK", "k": "ShK"}

    def __init__(self, protocol, statements, facts):
        super().__init__(protocol, statements, facts)
        self.labels, self.key_names = count(), {}

    def term(self, term):
        return self.key_names.get(term) or super().term(term)

    def spy(self):
        return f"Invert: I({self.protocol.hash}(x)) -> I(x)"

    def rule(self, left, right, received="", made="", end=""):
        forall, exists = f"forall {received}. " * bool(received), f"exists {made}. " * bool(made)
        left, right = (", ".join(self.facts(side)) for side in (left, right))
        return f"r{next(self.labels)}: {forall}{left} -> {exists}{right}{end}"

    def role(self, role):
        own = role.agents[0]
        used = compounds(*(step.term for step in role.process.all_steps()))
        held = [
            key
            for key in dict.fromkeys(used)
            if key[0] in self.persistent and set(key[1:]) <= set(role.parameters)
            if key[0] != "sk" or key[1] == own
        ]
        key_names = {key: f"K{number}" for number, key in enumerate(held)}
        facts = [f"Pr({agent})" for agent in role.parameters]
        facts += [f"{self.persistent[k[0]]}({', '.join(k[1:])}, {key_names[k]})" for k in held]
        states = (f"{role.name}_{number}" for number in count())
        start, scope = next(states), [*role.parameters, *key_names.values()]
        end = self.keys(role) + (" where {} != {}".format(*role.agents) if role.distinct else "")
        # Without `by`, the order of these facts is that of a `run` line's arguments.
        player = f" by {own}" if self.protocol.runs else ""
        yield self.rule(facts, [_fact(start, scope)], end=player + end)
        self.key_names = key_names
        yield from self.rules(role.process, start, scope, states)
        self.key_names = {}

    def rules(self, process, state, scope, states):
        if process.replicated:
            kept, state = _fact(state, scope), next(states)
            yield self.rule([kept], [kept, _fact(state, scope)])
        for step in process.steps:
            before = _fact(state, scope)
            state, scope = next(states), [*scope, *step.binds, *step.lets]
            after, message = _fact(state, scope), self.term(step.term)
            lets = ", ".join(f"{name} = {self.term(term)}" for name, term in step.lets.items())
            end = f" where {lets}" * bool(lets)
            if step.kind == "out":
                made = self.binders(step.binds)
                yield self.rule([before], [after, f"N({message})"], made=made, end=end)
            else:
                test = f"[{message} = {step.held}]" if step.held else f"N({message})"
                sorted_ = {name: sort for name, sort in step.binds.items() if sort != "nonce"}
                yield self.rule([before, test], [after], self.binders(sorted_), end=end)
        arms = [next(states) for _ in process.branches]
        if arms:
            yield self.rule([_fact(state, scope)], [_fact(arm, scope) for arm in arms])
        for arm, branch in zip(arms, process.branches, strict=True):
            yield from self.rules(branch, arm, scope, states)


def _fact(state, scope):
    return f"{state}({', '.join(scope)})"


class Spdl(Spec):
    """A role is named by its agent. Its `let`s are macros, and a spy is a helper protocol."""

    forms: ClassVar = Spec.forms | {
        "pair": "({all})",
        "xor": "XOR({all})",
        "tag": "tag{0}",
        "pub": "{p.pair}P({0})",
        "priv": "{p.pair}S({0})",
    }

    def text(self):
        protocol = self.protocol
        steps = [step for role in protocol.roles for step in role.process.steps]
        lets = dict.fromkeys(item for step in steps for item in step.lets.items())
        macros = [f"macro {name} = {self.term(term)};" for name, term in lets]
        roles = "\n".join(self.statements([self.role(role) for role in protocol.roles]))
        agents = ", ".join(role.agents[0] for role in protocol.roles)
        protocols = [f"protocol p({agents}) {{\n{roles}\n}}", *[self.spy()] * protocol.own_spy]
        declared = self.statements(list(self.declarations(steps)))
        return "\n".join([*declared, *macros, *self.statements(protocols)]) + "\n"

    def declarations(self, steps):
        protocol = self.protocol
        yield f"hashfunction {protocol.hash};"
        yield f"usertype {protocol.sort};"
        tags = {term for term in compounds(*(step.term for step in steps)) if term[0] == "tag"}
        yield from (f"const {self.term(tag)};" for tag in sorted(tags))
        if protocol.uses("xor"):
            yield "const XOR: Function;"
        if protocol.uses("pub", "priv"):
            public, private = protocol.pair + "P", protocol.pair + "S"
            halves = f"const {public}: Function; secret {private}: Function;"
            yield f"{halves} inversekeyfunctions({public}, {private});"
        if switch := {(1, 1): "extravert", (1, 0): "init-unique", (0, 1): "resp-unique"}.get(
            tuple(role.distinct for role in protocol.roles)
        ):
            yield f'option "--{switch}";'

    def spy(self):
        steps = "recv_!1(O, O, {T}pk(O)); send_!2(O, O, T);"
        return f"protocol @open(O) {{ role O {{ var T: Ticket; {steps} }} }}"

    def role(self, role):
        own, peer = role.agents
        types = {"nonce": "Nonce", "msg": "Ticket", "own": self.protocol.sort}
        declared, events, labels = [], [], count(1)
        for number, step in enumerate(role.process.steps):
            word = "fresh" if step.kind == "out" else "var"
            declared += [f"{word} {name}: {types[sort]};" for name, sort in step.binds.items()]
            if number == last_output(role.process.steps):
                events += [
                    f"claim({own}, Running, {peer}, {self.term(joined(claim.theirs))});"
                    for claim in self.protocol.claims
                    if claim.partner is role
                ]
            message = self.term(step.term)
            if step.kind == "match":
                events.append(f"match({message}, {step.held});")
            elif step.kind == "out":
                events.append(f"send_{next(labels)}({own}, {peer}, {message});")
            else:
                events.append(f"recv_{next(labels)}({peer}, {own}, {message});")
        claims = [self.claim(claim) for claim in self.protocol.claims if claim.role is role]
        lines = [*self.statements(declared), *events, *self.statements(claims)]
        return f"  role {own} {{\n    " + "\n    ".join(lines) + "\n  }"

    def claim(self, claim):
        own, peer = claim.role.agents
        kind = f"Commit, {peer}" if claim.partner else "Secret"
        return f"claim_{claim.name}({own}, {kind}, {self.term(joined(claim.terms))});"
