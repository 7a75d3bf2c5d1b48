"""Says in words what an attack cost the spies: its leaks, and agents who talk to themselves."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from splc.kernel.replay.interpreter import Configuration, Process
from splc.kernel.replay.threats import Loss
from splc.spec.claims import Agree, Authentic, Leak, Reachable, Secret, Threat
from splc.spec.model import UNNAMED, Role, Specification
from splc.terms import AGENT, MSG, Name, Term, Var, replace_parts, subterms


def spellings(spec: Specification) -> dict[str, str]:
    """What people are shown for each name that a front end made up."""
    return {name: written or UNNAMED for name, written in spec.spellings}


def as_named(role: Role, term: Term) -> Term:
    """A term of the role's text for display, with the names that its `let`s give to parts."""
    names: dict[Term, Term] = {n.message: Name(n.name, MSG) for n in role.names if n.message.args}
    return replace_parts(term, names)


def shown_binding(spec: Specification, run: Process) -> dict[Var, Term]:
    """The run's values so far, without the variables that a front end made up."""
    return {var: value for var, value in run.binding.items() if not spec.is_unnamed(var)}


def despite(role: Role, threat: Threat) -> str:
    """The end of the sentence that says what a claim wanted."""
    words = ""
    if threat.passive:
        words += ", if runs read only what runs have sent"
    if threat.leaks:
        words += ", despite " + ", ".join(str(named_leak(role, leak)) for leak in threat.leaks)
    return words + "."


def named_leak(role: Role, leak: Leak) -> Leak:
    return replace(leak, term=as_named(role, leak.term))


def revealing(loss: Loss) -> str:
    """What the spies do in a step that reveals one message of this loss."""
    label, leak = loss.source.actor.label, loss.leak
    what = f"a long-term key of {loss.value}" if leak.keys else f"the {leak.term} of {label}"
    when = {
        "now": "from the start" if leak.keys else "as soon as it is bound",
        "later": f"now that {label} {has_arrived(loss.source)}",
        "old": "an old run that is done",
    }[leak.when]
    return f"learn {what}, {when}, by the leak `{leak}`"


def has_arrived(run: Process) -> str:
    return "is done" if run.done else "has reached the claim"


def what_was_lost(
    claimed: Secret | Agree | Authentic | Reachable, victim: Process, used: Iterable[Loss]
) -> Iterator[str]:
    """Sentences on the property that fails. `used` are the losses that the attack drew on."""
    threat = claimed.subject.threat
    passive = threat.passive
    causes: dict[str, dict[str, None]] = {}
    doubled: dict[Term, Term] = {}
    for loss in used:
        name = _property(isinstance(claimed, Secret), passive, victim, loss)
        causes.setdefault(name, {})[_cause(victim, loss)] = None
        if _is_also_named(victim, loss):
            doubled[loss.leak.term] = loss.value
    for number, (name, reasons) in enumerate(causes.items()):
        yield f"{'And' if number else 'So'} {name} fails: {', and '.join(reasons)}."
    for variable, agent in doubled.items():
        yield (
            f"In this attack {agent} has two parts in {victim.actor.label}: it is {variable},"
            " and the role also names it."
        )
    if threat.leaks and not causes:
        yield "The attack needs none of the claim's leaks."
    if passive:
        yield "The spies forge nothing: each run reads a message as some run sent it."


def _is_also_named(victim: Process, loss: Loss) -> bool:
    """Whether `keys(X)` gave away the keys of a declared agent whom the role relies on by name."""
    leak, written = loss.leak, (t for step in victim.actor.steps for t in step.action.terms)
    if not leak.keys or leak.when != "now" or leak.term.ground:
        return False
    return loss.value in subterms(*written) and not _is_required(victim, leak.term, loss.value)


def _property(is_secrecy: bool, passive: bool, victim: Process, loss: Loss) -> str:
    leak = loss.leak
    if leak.when == "old":
        return "known-key security"
    if not leak.keys:
        return "resistance to a leak of the run's own state"
    if leak.when == "later" and is_secrecy:
        return "even weak forward secrecy" if passive else "forward secrecy"
    if leak.when == "now" and loss.value is victim.value(victim.actor.parameters[0]):
        return "resistance to key-compromise impersonation"
    return "resistance to key compromise"


def _cause(victim: Process, loss: Loss) -> str:
    leak, label = loss.leak, victim.actor.label
    if leak.when == "old":
        old = loss.source.actor.label
        return f"the {leak.term} of {old}, which was done before {label} started, leaked"
    what = f"the long-term keys of {loss.value}" if leak.keys else f"the {leak.term} of {label}"
    if leak.when == "later":
        arrived = "was done" if victim.done else "had reached the claim"
        return f"{what} leaked only after {label} {arrived}"
    return f"{what} leaked {'before the run began' if leak.keys else 'during the run'}"


def self_talk(state: Configuration) -> Iterator[str]:
    """A sentence on the first run that acts with its own player as another of its agents."""
    for run in state.runs:
        player = run.actor.parameters[0]
        others = [var for var in run.actor.values if var.sort == AGENT and var is not player]
        agent = run.value(player)
        twin = next((other for other in others if run.value(other) is agent), None)
        if run.taken and twin is not None and not _is_required(run, player, twin):
            yield (
                f"In this attack {agent} talks to itself: it is both {player} and {twin}"
                f" in {run.actor.label}. {_remedy(state.scenario.spec, run, twin)}"
            )
            return


def _remedy(spec: Specification, run: Process, twin: Term) -> str:
    remedy = spec.keeping_apart.format(run.actor.parameters[0], twin, run.actor.role)
    is_given = twin in run.actor.parameters
    return f"{remedy} rules that out" + (
        "." if is_given else f", if the role has {twin} from the start."
    )


def _is_required(run: Process, left: Term, right: Term) -> bool:
    return any(c.equal and {c.left, c.right} == {left, right} for c in run.actor.where)
