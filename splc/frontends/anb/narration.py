"""The sections of an AnB file as terms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from splc.errors import Diagnostic, InputError, Source, Span
from splc.frontends.anb.channels import Channel, Channels, End
from splc.frontends.anb.ciphers import INTRUDER, Needs, is_half
from splc.frontends.anb.mistakes import real_cause
from splc.frontends.anb.nodes import each, trees, written
from splc.frontends.anb.symbols import Symbols
from splc.frontends.fixes import removal
from splc.frontends.parsing import Node, Phrase, Token, parser_for
from splc.frontends.syntax import parse_tree, span_of
from splc.spec.model import Condition
from splc.spec.rewrites import Rewrites
from splc.terms import AGENT, Atom, Term, Xor, contents, is_private_key, subterms, variables

MAX_MESSAGES = 100

_WORDS = {"ARROW": "`->`"}


@dataclass(frozen=True)
class Message:
    """One line of Actions. `spans` says where each part of the term is written."""

    number: int
    channel: Channel
    term: Term
    span: Span
    spans: dict[Term, Span]

    @property
    def sender(self) -> Atom:
        return self.channel.sender.agent

    @property
    def receiver(self) -> Atom:
        return self.channel.receiver.agent


@dataclass(frozen=True)
class Narration:
    """`knowledge` has an entry for every role. `goals` stay trees until the roles are derived."""

    name: str
    source: Source
    symbols: Symbols
    channels: Channels
    knowledge: dict[Atom, list[Term]]
    where: dict[Condition, Span]
    messages: list[Message]
    goals: Node

    def sums(self) -> list[Term]:
        sent = subterms(*(message.term for message in self.messages))
        return [part for part in sent if isinstance(part, Xor)]

    def masked_keys(self) -> set[Term]:
        """The halves of key pairs that are terms of a sum."""
        return {term for masked in self.sums() for term in masked.args if is_half(term)}

    def sends_private_keys(self) -> bool:
        sent = contents(*(message.term for message in self.messages))
        return any(map(is_private_key, (*sent, *self.masked_keys())))


def read_tree(source: Source) -> Node:
    """The protocol's name, then its sections."""
    parsed = parse_tree(parser_for("anb/anb.lark"), source, _WORDS, real_cause)
    tree = Node("narration", parsed.children[:6])
    if refused := list(_refusals(source, tree)):
        raise InputError(refused)
    return tree


def read_narration(source: Source, tree: Node, rewrites: Rewrites, needs: Needs) -> Narration:
    _, known, where, actions, goals = sections = trees(tree)
    symbols = Symbols(source, Node("sections", list(sections)), rewrites, needs)
    knowledge: dict[Atom, list[Term]] = {}

    def entry(node: Node) -> None:
        role = _role(source, symbols, node.children[0])
        if role in knowledge:
            raise InputError.of(
                f"the knowledge of {role} is given twice",
                span_of(source, node.children[0]),
                "join the two lists",
            )
        knowledge[role] = [role, *symbols.formats()]
        knowledge[role] += each(lambda n: _known(source, symbols, n, role), node.children[1:])

    def message(numbered: tuple[int, Node]) -> Message:
        number, node = numbered
        left, arrow, right, body = node.children[:4]
        for role in (_role(source, symbols, _agent_at(peer)) for peer in (left, right)):
            if role not in knowledge:
                raise InputError.of(
                    f"the knowledge of {role} is not given",
                    span_of(source, node),
                    f"add `{role}: {role}, ...;` under Knowledge",
                )
        channel = read_channel(symbols, left, arrow, right)
        symbols.spans = {}
        term = symbols.term(body, channel.sender.agent)
        return Message(number, channel, term, span_of(source, node), symbols.spans)

    def unequal(node: Node) -> tuple[Condition, Span]:
        left, right = map(symbols.agent, node.children)
        if left is right:
            hint = "name two different agents"
            raise InputError.of(f"`{left} != {right}` is never true", span_of(source, node), hint)
        return Condition(left, right, equal=False), span_of(source, node)

    try:
        each(entry, trees(known))
        conditions = dict(each(unequal, trees(where)))
        messages = each(message, enumerate(trees(actions), 1))
        hidden = [
            node.children[0] for node in tree.iter_subtrees_topdown() if node.data == "pseudonym"
        ]
        channels = Channels.of(symbols.names, list(dict.fromkeys(each(symbols.agent, hidden))))
    except InputError as error:
        raise InputError(list(dict.fromkeys(error.diagnostics))) from None
    symbols.spans = {}
    name = str(tree.children[0])
    return Narration(name, source, symbols, channels, knowledge, conditions, messages, goals)


def read_channel(symbols: Symbols, sender: Phrase, arrow: Phrase, receiver: Phrase) -> Channel:
    ends = read_end(symbols, sender), read_end(symbols, receiver)
    assert isinstance(arrow, Token)
    return Channel(*ends, authentic=arrow[0] != "-", confidential=arrow[-1] != ">")


def read_end(symbols: Symbols, node: Phrase) -> End:
    agent = symbols.agent(_agent_at(node))
    if isinstance(node, Token):
        return End(agent)
    return End(agent, True, symbols.term(node.children[1]) if node.children[1:] else None)


def _agent_at(end: Phrase) -> Phrase:
    return end.children[0] if isinstance(end, Node) else end


def _refusals(source: Source, tree: Node) -> Iterator[Diagnostic]:
    """What the grammar reads only so that it can be refused by name."""
    for node in tree.iter_subtrees_topdown():
        if found := _unmodelled(node):
            what, where, hint = found
            span = span_of(source, where)
            fixes = (removal(span),) if node.data == "annotation" else ()
            yield Diagnostic(f"splc can't model {what}", span, hint, fixes=fixes)


def _unmodelled(node: Node) -> tuple[str, Phrase, str] | None:
    parts = node.children
    if node.data in ("action", "channel") and ">>" in str(parts[1]):
        hint = f"OFMC has no such arrow either: write `{str(parts[1]).replace('>>', '>')}`"
        return f"the channel arrow `{parts[1]}`", parts[1], hint
    for end in parts[0:3:2] if node.data == "action" else ():
        if isinstance(end, Node) and end.children[1:]:
            hint = f"nor can OFMC: write `[{end.children[0]}]`"
            return "a pseudonym of your own choice under Actions", end, hint
    if node.data == "annotation":
        return "a `%` annotation", node, "remove it: splc derives what the receiver sees"
    if node.data == "actions" and len(parts) > MAX_MESSAGES:
        return f"more than {MAX_MESSAGES} messages", parts[MAX_MESSAGES], "check a part at a time"
    return None


def _role(source: Source, symbols: Symbols, node: Phrase) -> Atom:
    role = symbols.agent(node)
    if role is INTRUDER:
        raise InputError.of(
            "`i` is the intruder, and has no role of its own",
            span_of(source, node),
            "choose another name; the intruder may play any role that starts with a capital",
        )
    return role


def _known(source: Source, symbols: Symbols, node: Phrase, role: Atom) -> Term:
    term = symbols.known(node, role)
    for variable in variables(term):
        if variable.sort != AGENT:
            span = span_of(source, node)
            raise InputError.of(
                f"`{written(span)}` can't be known from the start: "
                f"`{variable}` is a variable, and not an agent",
                span,
                "a long-term value is a lower-case constant, or a function such as `sk(A,B)`",
            )
    return term
