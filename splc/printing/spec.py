"""Writes a specification as `.spec` text, which reads back with the same meaning."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from splc.errors import InputError, Span
from splc.printing.legal_names import Binders, LegalNames, Scope, spell, spellings
from splc.rewriting.key_pairs import unpublished
from splc.spec import claims as c
from splc.spec.branches import is_bound, pins, unpinned
from splc.spec.model import HOLDER, LONG_TERM_KEYS, Condition, Role, Run, Specification
from splc.spec.process import NIL, Action, Prefix, Process, Replicate
from splc.spec.reading import revealed
from splc.spec.sorts import sort_by_letter
from splc.terms import (
    AGENT,
    HASH,
    KEY,
    MSG,
    NONCE,
    VALUED_KEYS,
    Atom,
    Hash,
    Name,
    Term,
    Var,
    is_message_variable,
    subterms,
    variables,
)
from splc.terms.prelude import BUILTIN_SPIES

_KEY_LENGTHS = {"Pub": (2, 3), "Priv": (2, 3), "Sym": (3, 4), "pk": (1,), "sk": (1,), "k": (2,)}
_INDENT = "    "


def to_spec(spec: Specification) -> str:
    """The specification as a file. Names that `.spec` cannot spell are changed.

    Raises `InputError` for what the language cannot say.
    """
    return Printer(spec).file()


def run_lines(spec: Specification) -> list[str]:
    """A `run` statement for each run. A label that the run would get anyway is left out."""
    return _run_lines(map(Printer(spec).run, spec.runs))


def _run_lines(runs: Iterable[Run]) -> list[str]:
    lines, counts = [], Counter[str]()
    for run in runs:
        counts[run.role] += 1
        label = "" if run.label == f"{run.role}#{counts[run.role]}" else f"{run.label}: "
        keys = f" keys {{{', '.join(map(str, run.keys))}}}" if run.keys else ""
        lines.append(f"run {label}{run}{keys}")
    return lines


def _is_a_legal_key(key: Term) -> bool:
    """Other languages have keys of any message, like `sk(n)`, whose `n` would read as an agent."""
    if len(key.args) not in _KEY_LENGTHS[key.head]:
        return False
    owners = key.args[key.head in VALUED_KEYS : _KEY_LENGTHS[key.head][0]]
    return all(is_message_variable(o) or (isinstance(o, Atom) and o.sort == AGENT) for o in owners)


class Printer(LegalNames):
    """Writes the statements of one specification. `.msr` shares all but a few of them."""

    language = ".spec"

    def file(self) -> str:
        spec = self._spec
        if spec.exclusive_roles:
            raise self._cannot("the option --one-role-per-agent", None)
        sections = [
            [f"# Check this with --runs {spec.default_runs}."] if spec.default_runs else [],
            [f"protocol {spell(spec.name, set())}"],
            list(self.declarations()),
            *([self.role(role)] for role in spec.roles),
            *([self.spy(spy.name, spy.process)] for spy in spec.spies),
            _run_lines(map(self.run, spec.runs)),
            list(self.surroundings()),
            list(self.claims()),
        ]
        return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"

    def _cannot(self, what: str, span: Span | None) -> InputError:
        hint = "check the file as it is, or leave this out"
        return InputError.of(f"the {self.language} language cannot say {what}", span, hint)

    def _spelt(self, term: Term, scope: Scope) -> Term:
        if term in scope:
            return Var(scope[term], term.sort if isinstance(term, Var) else MSG)
        if isinstance(term, Var) and pins(term):
            raise self._cannot(f"that a name means the `{term}` of only some branches", None)
        if isinstance(term, Name):
            return Name(self._names.get(term.name, term.name), term.sort)
        return self._spelt_inside(term, scope)

    def _spelt_inside(self, term: Term, scope: Scope) -> Term:
        if term.family == KEY and not _is_a_legal_key(term):
            raise self._cannot(f"the key `{term}`", None)
        args = tuple([self._spelt(arg, scope) for arg in term.args])
        if term.family == HASH:
            return Hash(self._hashes[term.head], *args)
        return term.rebuild(args)

    def _terms(self, terms: Iterable[Term], scope: Scope) -> str:
        return ", ".join(self._text(self._spelt(term, scope)) for term in terms)

    def _text(self, term: Term) -> str:
        return term.spelt_out()

    def _binder(self, name: str, sort: str, implied: str) -> str:
        return name if sort == implied else f"{name}: {self._types.get(sort, sort)}"

    def _binders(self, bound: Iterable[Var], scope: Scope) -> str:
        return ", ".join(self._binder(scope[v], v.sort, sort_by_letter(scope[v])) for v in bound)

    def _fresh(self, var: Var, scope: Scope) -> str:
        """`new` makes a `msg` only where that is written out."""
        return f"{scope[var]}: {MSG}" if var.sort == MSG else self._binders([var], scope)

    def declarations(self) -> Iterator[str]:
        spec, names = self._spec, self._names
        hidden = unpublished(spec)
        nonces = {n: self._binder(names[n.name], n.sort, NONCE) for n in spec.constants}
        lists = {
            "type": list(self._types.values()),
            "agents": [names[agent.name] for agent in spec.agents],
            "dishonest": [names[agent.name] for agent in spec.dishonest],
            "nonces": [nonces[name] for name in nonces if name not in hidden],
            "hash": [self._hashes[function] for function in spec.hashes],
        }
        yield from (f"{keyword} {', '.join(items)}" for keyword, items in lists.items() if items)
        if hidden:
            yield f"nonces {', '.join(nonces[name] for name in hidden)} unpublished"

    def role(self, role: Role) -> str:
        self._refuse_unreadable(role)
        scope = self._scopes[role.name]
        header = f"role {self._defined[role.name]}({self._binders(role.parameters, scope)})"
        keys, conditions, unique = self._clauses(role)
        where = [f"where ({', '.join(conditions)})"] if conditions else []
        header = " ".join([header, *keys, *where, *unique])
        return f"{header} =\n{_INDENT}{_Body(self, role.process, scope, NONCE).of(role.parameters)}"

    def _refuse_unreadable(self, role: Role) -> None:
        for action in role.actions:
            readable = revealed(action.message)
            for var in (var for var in action.pat if var not in readable):
                what = f"that a run reads `{var}` out of a hash or a sealing key"
                raise self._cannot(what, action.span)

    def _clauses(self, role: Role) -> tuple[list[str], list[str], list[str]]:
        """Its `keys`, if it has any, the conditions of its `where`, and its `unique`."""
        scope = self._scopes[role.name]
        return (
            [f"keys {{{self._terms(role.keys, scope)}}}"] if role.keys else [],
            [
                str(Condition(self._spelt(w.left, scope), self._spelt(w.right, scope), w.equal))
                for w in role.where
            ],
            [f"unique {{{self._terms(role.unique, scope)}}}"] if role.unique else [],
        )

    def spy(self, name: str, process: Process) -> str:
        body = _Body(self, process, self._spy_scopes[name], MSG).of(())
        return f"spy {self._defined[name]} =\n{_INDENT}{body}"

    def _let(self, named: Term, scope: Scope) -> str:
        message = unpinned(named)
        text = self._text(self._spelt_inside(message, scope)) if message.args else scope[message]
        return f"let {scope[named]} = {text}"

    def _action(self, action: Action, scope: Scope, small: str) -> str:
        """`small` is the sort that a small letter gives a variable of `pat`."""
        if action.new and action.kind != "out":
            raise self._cannot(
                f"that `{action.kind}` makes the fresh value `{action.new[0]}`", action.span
            )
        self._refuse_fresh_agents(action)
        words: list[str] = [action.kind]
        if action.new:
            words.append(f"new {{{', '.join(self._fresh(var, scope) for var in action.new)}}}")
        if action.pat:
            words.append(
                f"pat {{{', '.join(self._read(var, scope, small) for var in action.pat)}}}"
            )
        return " ".join([*words, " = ".join(self._terms([t], scope) for t in action.terms)])

    def _read(self, var: Var, scope: Scope, small: str) -> str:
        """A spy's sort is written wherever a key or a small letter could give it another."""
        by_letter = sort_by_letter(scope[var])
        return self._binder(scope[var], var.sort, "" if by_letter == NONCE != small else by_letter)

    def _refuse_fresh_agents(self, action: Action) -> None:
        for var in action.new:
            if var.sort == AGENT:
                raise self._cannot(
                    f"that `{var}` is a fresh value of sort `{var.sort}`", action.span
                )

    def run(self, run: Run) -> Run:
        return replace(
            run,
            label=self._defined[run.label],
            role=self._defined[run.role],
            arguments=tuple(self._spelt(term, {}) for term in run.arguments),
            keys=tuple(self._spelt(term, {}) for term in run.keys),
        )

    def surroundings(self) -> Iterator[str]:
        yield from self._environment()
        yield from map(self._public, self._spec.public)
        for term in self._spec.credentials:
            if term not in LONG_TERM_KEYS:
                scope = self._own_scope(variables(HOLDER, term))
                yield f"credentials {', '.join(scope.values())}: {self._terms([term], scope)}"

    def _environment(self) -> Iterator[str]:
        spec = self._spec
        hidden = {spy.name for spy in spec.spies}
        every = [spy for spy in BUILTIN_SPIES if spy not in hidden]
        own = [self._defined[spy] for spy in spec.environment if spy in hidden]
        if own and spec.environment[: len(every)] == tuple(every) and "all" not in hidden:
            yield f"environment all, {', '.join(own)}"
        elif spec.environment != tuple(every):
            spies = [self._defined[spy] if spy in hidden else spy for spy in spec.environment]
            yield f"environment {', '.join(spies) or 'none'}"

    def _public(self, term: Term) -> str:
        scope = self._own_scope(variables(term))
        quantifier = f"for {', '.join(scope.values())}: " if scope else ""
        return f"public {quantifier}{self._terms([term], scope)}"

    def claims(self) -> Iterator[str]:
        names = spellings(claim.name for claim in self._spec.claims)
        for claim in self._spec.claims:
            expect = f" expect {claim.expect}" if claim.expect else ""
            partial = f' partial "{claim.partial}"' if claim.partial else ""
            yield f"claim {names[claim.name]}: {self._property(claim)}{partial}{expect}"

    def _property(self, claim: c.Claim) -> str:
        said = claim.property
        if isinstance(said, c.Never):
            scope = self._own_scope(said.exists)
            exists = f"exists {self._binders(said.exists, scope)}: " if scope else ""
            return f"never {exists}{self._formula(said.formula, scope)}"
        if not isinstance(said, c.Secret | c.Agree):
            raise self._cannot(f"the claim `{claim.name}`: {claim.text}", claim.span)
        role, scope = self._defined[said.subject.role], self._scopes[said.subject.role]
        limits, threat = self._limits(said.subject), self._threat(said.subject.threat, scope)
        if isinstance(said, c.Secret):
            return f"secret {self._terms([said.message], scope)} in {role}{limits}{threat}"
        theirs = self._terms(said.partner_terms, self._scopes[said.partner])
        return (
            f"agree {'injectively ' * said.injective}{role}({self._terms(said.terms, scope)})"
            f"{limits} with {self._defined[said.partner]}({theirs})"
            + ("" if said.partner_after is None else f" after {said.partner_after}")
            + threat
        )

    def _limits(self, subject: c.Subject) -> str:
        after = "" if subject.after is None else f" after {subject.after}"
        if subject.honest is None:
            return after
        return f"{after} honest ({self._terms(subject.honest, self._scopes[subject.role])})"

    def _threat(self, threat: c.Threat, scope: Scope) -> str:
        leaks = []
        for leak in threat.leaks:
            what = self._terms([leak.term], scope)
            if leak.keys:
                what = f"keys({what})"
            leaks.append(what if leak.when == "now" else f"{leak.when} {what}")
        despite = f" despite {', '.join(leaks)}" if leaks else ""
        return (" passively" if threat.passive else "") + despite

    def _formula(self, formula: c.Formula, scope: Scope) -> str:
        word = type(formula).__name__.lower()
        match formula:
            case c.And(()):
                return "true"
            case c.Or(()):
                return "false"
            case c.And(operands) | c.Or(operands):
                return self._joined(word, operands, scope)
            case c.Since(left, right) | c.Until(left, right):
                return self._joined(word, (left, right), scope)
            case c.Not(operand) | c.Prefixed(operand):
                return f"{word} {self._joined(word, (operand,), scope)}"
            case c.Done(who) | c.Started(who):
                return f"{word}({self._defined[who]})"
            case c.Knows(term) | c.Sends(term) | c.Receives(term) | c.Honest(term):
                return f"{word}({self._terms([term], scope)})"
            case c.At(who, local):
                return f"@{self._defined[who]}[{self._formula(local, scope)}]"
        raise self._cannot(f"`{word}` in a `never` claim", None)

    def _joined(self, word: str, operands: Sequence[c.Formula], scope: Scope) -> str:
        texts = []
        for operand in operands:
            text = self._formula(operand, scope)
            infix = isinstance(operand, c.And | c.Or | c.Since | c.Until)
            texts.append(f"({text})" if infix and text not in ("true", "false") else text)
        return f" {word} ".join(texts)


class _Body:
    """Writes one process. A message is named as soon as its variables are bound, or just before.

    A name whose variables are pinned is written only in the branches of those binders.
    """

    def __init__(self, printer: Printer, process: Process, scope: Scope, small: str) -> None:
        self._printer, self._small = printer, small
        self._variables: Scope = {
            t: n for t, n in scope.items() if isinstance(t, Var) and not pins(t)
        }
        self._names = {term: name for term, name in scope.items() if term not in self._variables}
        self._whole, self._binders = process, Binders(process)

    def of(self, parameters: Iterable[Var]) -> str:
        bound = dict.fromkeys(parameters, 0)
        first = [self._let(term, bound) for term in self._named(bound)]
        return self._process(first, self._whole, bound, _INDENT)

    def _named(self, bound: Mapping[Var, int]) -> list[Term]:
        """The messages that have a name in a branch with these binders."""
        return [term for term in self._names if is_bound(term, bound)]

    def _scope(self, bound: Mapping[Var, int]) -> Scope:
        named = {unpinned(term): self._names[term] for term in self._named(bound) if term.args}
        return {**self._variables, **named}

    def _let(self, term: Term, bound: Mapping[Var, int]) -> str:
        return self._printer._let(term, {**self._scope(bound), term: self._names[term]})

    def _process(
        self, start: Sequence[str], process: Process, bound: Mapping[Var, int], indent: str
    ) -> str:
        pieces = list(start)
        while isinstance(process, Prefix):
            action, before = process.action, set(self._named(bound))
            bound = self._binders.after(action, bound)
            named = [term for term in self._named(bound) if term not in before]
            parts = set(subterms(*action.terms))
            used = [term for term in named if term.args and unpinned(term) in parts]
            pieces += [self._let(term, bound) for term in used]
            pieces.append(self._printer._action(action, self._scope(bound), self._small))
            pieces += [self._let(term, bound) for term in named if term not in used]
            process = process.then
        if isinstance(process, Replicate):
            pieces.append("!" + self._process((), process.body, bound, indent + " "))
        elif process != NIL:
            branches = [self._process((), b, bound, indent + _INDENT) for b in process.branches]
            pieces.append("(   " + f"\n{indent} || ".join(branches) + ")")
        return f".\n{indent}".join(pieces) or "nil"
