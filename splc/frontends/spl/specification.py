"""Puts a file's statements, which come in any order, together as one specification."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from splc.analysis.held_keys import review
from splc.analysis.slips import split_partners
from splc.errors import Diagnostic, InputError, Source, Span
from splc.frontends.parsing import Node, Token
from splc.frontends.spl.claims import Claims
from splc.frontends.spl.context import Context
from splc.frontends.spl.messages import INVALID, LONG_TERM_KEYS, Messages, written_sort
from splc.frontends.spl.processes import ReadRole, read_role, read_spy
from splc.frontends.spl.runs import read_runs
from splc.frontends.spl.statements import Unparsed, statements
from splc.rewriting.sum_variables import kept_sorts, sum_variables, with_sum_variables
from splc.spec.model import HOLDER, MAX_RUNS, Specification, not_the_holder
from splc.spec.rewrites import AS_WRITTEN, Rewrites
from splc.terms import AGENT, INDEX, NONCE, Name, Term, Var
from splc.terms.prelude import BUILTIN_SPIES

Statements = Mapping[str, list[Node]]

# A file may have a spy of its own called `all`, or called like any other built-in one.
_RESERVED_SPIES = (
    *("Spy1", "Spy2", "Spy3", "Spy4", "Spy5", "Spy6"),
    *("SpySign", "SpyVerify", "SpyHash", "SpyFresh", "none"),
)


def parse(source: Source, rewrites: Rewrites = AS_WRITTEN) -> Specification:
    """Read the `.spec` language. Raises `InputError` with every mistake found."""
    context = Context(source, rewrites=rewrites)
    return assemble(context, by_keyword(context))


def assemble(context: Context, found: Statements, reader: type[Claims] = Claims) -> Specification:
    """The specification of these statements. Raises `InputError` with every mistake found."""
    source = context.source
    _declare(context, found)
    _check_definitions(context, found)
    roles: dict[str, ReadRole] = {}
    for statement in found["role"]:
        roles.setdefault(statement.children[0].value, read_role(context, statement))
    spies = [read_spy(context, statement) for statement in found["spy"]]
    own_spies = [spy.name for spy in spies]
    runs = read_runs(context, found["run"], {name: read.role for name, read in roles.items()})
    protocol = _at_most_one(context, found["protocol"])
    environment = _at_most_one(context, found["environment"])
    specification = Specification(
        name=protocol.children[0].value if protocol else PurePath(source.path).stem,
        source=source,
        roles=tuple(read.role for read in roles.values()),
        claims=(),
        runs=runs,
        agents=tuple(context.names[name] for name in declared_names(found["agents"])),
        dishonest=tuple(context.names[name] for name in declared_names(found["dishonest"])),
        constants=tuple(name for name in context.names.values() if name.sort != AGENT),
        hashes=tuple(context.hashes),
        spies=tuple(spies),
        environment=_environment(context, environment, own_spies),
        public=tuple(term for node in found["public"] for term in _public(context, node)),
        credentials=_credentials(context, found["credentials"]),
        published=_published(context, found["nonces"]),
    )
    # Claims are read over the sorts that the roles' variables end up with.
    for name, change in sum_variables(specification).items():
        if change and name in roles:
            roles[name] = roles[name].widened(change)
    claims = reader(
        context, roles, {run.label: run.role for run in runs}, [*BUILTIN_SPIES, *own_spies]
    )
    specification = replace(
        specification,
        roles=tuple(read.role for read in roles.values()),
        claims=tuple(claims.read(statement) for statement in found["claim"]),
    )
    # Keys can be judged only once every name in the roles and runs has been resolved.
    if not context.errors:
        specification = _completed(context, specification)
    errors, warnings = ((), ()) if context.errors else review(specification)
    for error in errors:
        context.report(error)
    if not found["claim"] and not context.unparsed and not context.rewrites.auto_claims:
        context.report(_no_claim(source))
    context.raise_errors()
    if environment is not None:
        warnings += _idle_key_spy(specification, context.span(environment))
    warnings += (*split_partners(specification), *kept_sorts(specification))
    return replace(specification, warnings=warnings)


def _completed(context: Context, spec: Specification) -> Specification:
    """With what follows from its key pairs, sums and powers. Most files need import none of it."""
    if spec.published:
        from splc.rewriting.key_pairs import with_key_pairs

        spec = with_key_pairs(spec)
    has_algebra = context.rewrites.treated or not all(term.free for term in spec.written)
    if not (has_algebra or spec.spies):
        return spec
    from splc.analysis.solving import unrunnable, without_faking_spies

    spec = with_sum_variables(without_faking_spies(spec) if context.rewrites.treated else spec)
    for error in unrunnable(spec):
        context.report(error)
    return spec


def by_keyword(context: Context, parsed: Iterable[Node | Unparsed] | None = None) -> Statements:
    found: dict[str, list[Node]] = defaultdict(list)
    for statement in statements(context.source) if parsed is None else parsed:
        if isinstance(statement, Unparsed):
            context.report(statement.error)
            context.unparsed.update(statement.may_define)
        else:
            found[str(statement.data)].append(statement)
    if len(found["run"]) > MAX_RUNS:
        span = context.span(found["run"][MAX_RUNS])
        raise InputError.of(f"there are more than {MAX_RUNS} runs", span, "use fewer runs")
    return found


def _no_claim(source: Source) -> Diagnostic:
    line, column = source.place(len(source.text.rstrip()))
    return Diagnostic(
        "the file has no claim, so there is nothing to check",
        Span(source, line, column, line, column + 1),
        "add one, such as `claim secrecy: secret x in Init`, or use --auto-claims",
    )


def declared_names(declarations: Iterable[Node]) -> list[Token]:
    return [name for statement in declarations for name in statement.children[0].children]


def _at_most_one(context: Context, found: Sequence[Node]) -> Node | None:
    for extra in found[1:]:
        hint = f"keep one; the first is on line {found[0].meta.line}"
        context.error(extra, f"there is more than one `{extra.data}` statement", hint)
    return found[0] if found else None


def distinct(context: Context, names: Iterable[Token]) -> list[Token]:
    """The names in reading order. Those that come twice are reported, and left out."""
    first: dict[str, Token] = {}
    for name in sorted(names, key=lambda token: token.start_pos):
        if first.setdefault(name.value, name) is not name:
            hint = f"rename or remove one; the first is on line {first[name.value].line}"
            context.error(name, f"`{name}` is defined twice", hint)
    return list(first.values())


def _declare(context: Context, found: Statements) -> None:
    for name in distinct(context, declared_names(found["type"])):
        if name.value in (*context.sorts[:3], INDEX, INVALID.sort):
            context.error(name, f"`{name}` is a built-in sort", "give the type another name")
        context.sorts.append(name.value)
    for name in distinct(context, declared_names(found["hash"])):
        if name.value in LONG_TERM_KEYS:
            context.error(name, f"`{name}(...)` is a long-term key", "give the hash another name")
        context.hashes.append(name.value)
    declared = [(name, AGENT) for name in declared_names([*found["agents"], *found["dishonest"]])]
    for statement in found["nonces"]:
        for binder in statement.children[0].children:
            name, sort = binder.children
            declared.append((name, NONCE if sort is None else written_sort(context, sort)))
            if sort == AGENT:
                context.error(sort, "`nonces` declares no agents", f"write `agents {name}`")
    distinct(context, (name for name, _ in declared))
    for name, sort in declared:
        context.names.setdefault(name.value, Name(name.value, sort))


def _published(context: Context, found: Sequence[Node]) -> tuple[Name, ...]:
    lists = (statement.children[0] for statement in found if len(statement.children) == 1)
    return tuple(context.names[b.children[0].value] for each in lists for b in each.children)


def _check_definitions(context: Context, found: Statements) -> None:
    defined = [node.children[0] for node in (*found["role"], *found["spy"], *found["run"])]
    distinct(context, filter(None, defined))
    distinct(context, (statement.children[0] for statement in found["claim"]))
    for name in (statement.children[0] for statement in found["spy"]):
        if name.value in _RESERVED_SPIES:
            context.error(name, f"`environment {name}` has a built-in meaning", "rename the spy")


def _environment(context: Context, statement: Node | None, own: Sequence[str]) -> tuple[str, ...]:
    """A spy of the user's hides the built-in one of its name, and acts only if it is listed."""
    built_in = [spy for spy in BUILTIN_SPIES if spy not in own]
    if statement is None:
        return tuple(built_in)
    names = declared_names([statement])
    if names == ["none"]:
        return ()
    listed: list[str] = []
    for name in names:
        if name in own or name in built_in:
            listed.append(name.value)
        elif name == "all":
            listed += built_in
        elif name == "none":
            context.error(name, "`none` cannot stand beside spies", "remove it, or the spies")
        else:
            hint = f"define it with `spy {name} = ...`, or use all, {', '.join(built_in)}"
            context.unknown("spy", name, [*built_in, *own, "all", "none"], hint)
    return tuple(dict.fromkeys(listed))


def _idle_key_spy(spec: Specification, span: Span) -> tuple[Diagnostic, ...]:
    if "SpyKey" not in spec.builtin_spies or "SpyFresh" in spec.builtin_spies:
        return ()
    message = "`SpyKey` makes no key, as only `SpyFresh` invents the values that it needs"
    return (Diagnostic(message, span, "list `SpyFresh` too"),)


def _public(context: Context, statement: Node) -> list[Term]:
    names, written = statement.children
    scope = {name.value: Var(name.value, AGENT) for name in names.children} if names else {}
    return list(Messages(context, scope).each(written.children))


def _credentials(context: Context, found: Sequence[Node]) -> tuple[Term, ...]:
    """The first name of each statement is the holder, and the others stand for every agent."""
    held = list(Specification.credentials)
    for statement in found:
        (holder, *others), written = (part.children for part in statement.children)
        scope = {name.value: not_the_holder(Var(name.value, AGENT)) for name in others}
        held += Messages(context, {**scope, holder.value: HOLDER}).each(written)
    return tuple(dict.fromkeys(held))
