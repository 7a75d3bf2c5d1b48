"""The index of a `.msr` text. Statements other than rules are those of `.spec`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from splc.frontends.msr.statements import ARROW, is_labelled, split, tokens_of
from splc.frontends.msr.theory import role_name
from splc.frontends.parsing import Token
from splc.lsp.symbols import spec
from splc.lsp.symbols.index import NAME, Binding, Index, word_at

_KEYWORDS = ("forall", "exists", "by", "keys", "unique", "where", "Sym", "Pub", "Priv")


def index(text: str) -> Index:
    tokens = tokens_of(text)
    found = Index(text, tokens)
    stretches = split(tokens)
    rules = [each for each in stretches if is_labelled(each)]
    roles = _roles(rules)
    spec.index_statements(found, [each for each in stretches if not is_labelled(each)], roles)
    for rule in rules:
        _rule(found, rule, roles)
    found.sections.sort(key=lambda section: section.start)
    return found


def _roles(rules: Sequence[Sequence[Token]]) -> dict[str, str]:
    """The role of each state, and of each role's own name."""
    made_by = {state.value: rule for rule in rules for state in _made(rule)}
    roles: dict[str, str] = {}
    for state in made_by:
        chain = {state: None}
        while state not in roles:
            taken = _predicates(made_by[state], after=False)
            earlier = next((s.value for s in taken if s in made_by and s not in chain), None)
            if earlier is None:
                break
            chain[state := earlier] = None
        role = roles.get(state) or role_name(_made(made_by[state])[0])
        roles |= dict.fromkeys([*chain, role], role)
    return roles


def _rule(found: Index, rule: Sequence[Token], roles: Mapping[str, str]) -> None:
    """A variable leads to the first rule of its role that has one of that name."""
    label, written = rule[0], found.quote(rule)
    found.sections.append(found.section(label.value, "Event", rule))
    found.sections[-1].detail = found.quote(rule[2:])
    states = [s for after in (False, True) for s in _predicates(rule, after) if s in roles]
    owner = roles[states[0]] if states else f"rule {label}"
    found.scope(rule[2:], owner)
    for state in _made(rule):
        found.bindings.append(Binding(state, f"A state of {owner}", written=written))
    if states and role_name(states[0]) == owner and states[0] in _made(rule):
        name = Token.new_borrow_pos(NAME, owner, states[0])
        found.bindings.append(Binding(name, "A role", written=written))
    known = {b.token.value for b in found.bindings if b.owner == owner or (b.sort and not b.owner)}
    for at, token in enumerate(rule):
        is_name = token.type == NAME and word_at(rule, at + 1) != "(" and token not in _KEYWORDS
        if at > 1 and is_name and word_at(rule, at - 1 if at > 2 else at) != ":":
            if token not in known:
                found.bindings.append(Binding(token, f"Bound by rule {label}", "", owner, written))
            known.add(token.value)


def _made(rule: Sequence[Token]) -> list[Token]:
    taken = _predicates(rule, after=False)
    return [name for name in _predicates(rule, after=True) if name not in taken]


def _predicates(rule: Sequence[Token], after: bool) -> list[Token]:
    """The predicates on one side of the arrow, but for the network's and the intruder's."""
    arrow = rule.index(ARROW) if ARROW in rule else len(rule)
    side, depth, names = rule[arrow:] if after else rule[:arrow], 0, []
    for at, token in enumerate(side):
        if token == "where":
            break
        if not depth and word_at(side, at + 1) == "(" and token not in ("N", "I"):
            names.append(token)
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
    return names
