"""The rows of the spies' table as Horn clauses, but for those that take roots and add."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from splc.snet.unbounded.clauses import (
    SYMMETRIC,
    Clause,
    Fact,
    HornRule,
    Merged,
    any_invented,
    lies_in,
)
from splc.terms import (
    AGENT,
    INDEX,
    MSG,
    NONCE,
    TEXT,
    Inverse,
    Term,
    Var,
    Xor,
    inverse,
    substitute,
    variables,
)
from splc.terms import prelude as table
from splc.terms.signature import Kind, Rule

_KINDS_OF_KEY = (table.PUBLIC, table.PRIVATE, table.SYMMETRIC)


def spy_rules(
    rules: Sequence[Rule], parts: Sequence[Term], tail: tuple[Term, ...]
) -> Iterator[HornRule]:
    """For a file with these `parts`, each fact ending in the `tail`."""

    def known(message: Term) -> Fact:
        return Fact("known", (message, *tail))

    written = (part.sort for part in parts if isinstance(part, Var | Merged))
    sorts = [sort for sort in dict.fromkeys([NONCE, *written]) if _can_be_invented(sort)]
    invented = [any_invented(sort) for sort in sorts] if any(rule.new for rule in rules) else []
    # A half of a key pair comes from the file or from a spy, so it has one of these forms.
    made = [*(term for rule in rules for term in rule.conclusions), *parts]
    halves = [half for key in made if inverse(key) is not key for half in (key, inverse(key))]
    forms = dict.fromkeys(map(_any_like, halves))
    values: dict[Kind, Sequence[Term]] = {
        table.PUBLIC: list(filter(table.PUBLIC.test, forms)),
        table.PRIVATE: list(filter(table.PRIVATE.test, forms)),
        table.SYMMETRIC: [Var("key", SYMMETRIC)],
        table.INVENTED: invented,
    }
    for message in (*(Var("given", sort) for sort in (AGENT, TEXT, INDEX)), *invented):
        yield HornRule("what the spies have", Clause(known(message)))
    for rule in _merged(rules):
        if rule.new or isinstance(rule.conclusions[0], Xor) or not rule.premises[0].free:
            continue
        guarded = [var for var, _ in rule.guards if isinstance(var, Var)]
        choices = [values.get(kind, [Var(v.head, kind.sort or MSG)]) for v, kind in rule.guards]
        # No clause concludes the inverse of a variable, so each kind of key is a case of its own.
        for need in rule.premises:
            if isinstance(need, Inverse) and need.args[0] not in guarded:
                guarded += variables(need)
                choices.append([key for kind in _KINDS_OF_KEY for key in values[kind]])
        for chosen in product(*choices):
            binding = dict(zip(guarded, chosen, strict=True))
            needed = (substitute(premise, binding) for premise in rule.premises)
            premises = tuple(known(need) for need in needed if need not in invented)
            for conclusion in rule.conclusions:
                yield HornRule(rule.label, Clause(known(substitute(conclusion, binding)), premises))


def _can_be_invented(sort: str) -> bool:
    return not (lies_in(sort, AGENT) or lies_in(SYMMETRIC, sort))


def _any_like(key: Term) -> Term:
    return key.rebuild(tuple(Var(f"key{number}", MSG) for number in range(len(key.args))))


def _merged(rules: Iterable[Rule]) -> Iterator[Rule]:
    """Rules that make the same message for each kind of key are one rule for all keys."""
    alike: dict[object, list[Rule]] = {}
    for rule in rules:
        alike.setdefault((rule.premises, rule.conclusions), []).append(rule)
    for first, *others in alike.values():
        kinds = {kind for rule in (first, *others) for _, kind in rule.guards}
        if kinds == set(_KINDS_OF_KEY) and first.conclusions[0].args:
            yield replace(first, guards=())
        else:
            yield from (first, *others)
