"""The token game on the SNAKES net, told in the protocol's terms.

The net holds only the messages that some step or claim can use. So what the spies know, and
whether a claim is attacked, come from the replay's interpreter, which follows the net step by step.
"""

from __future__ import annotations

import random
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain
from typing import TextIO

from splc.backends.snakes import TokenGame
from splc.bounding.net import BoundedArc, BoundedFiring, BoundedPlace, Marking, events_of
from splc.compilation import Compilation, compile
from splc.errors import InputError
from splc.explain.findings import finding
from splc.explain.narration import VERBS
from splc.kernel.replay.interpreter import Leaked, Move, play, start
from splc.kernel.replay.judge import verdict
from splc.kernel.replay.threats import leaked
from splc.options import Options
from splc.play.console import QUIT, Console
from splc.report.story import learning
from splc.spec.events import round_label
from splc.spec.model import Specification
from splc.terms import Term, inverse, substitute

_LISTED = 30

_HELP = """\
  N              fire enabled step N
  steps          list every enabled step
  marking        show the tokens in each place
  knows          show what the spies know
  trace          show the steps fired so far
  undo [N]       take back the last step, or the last N
  walk N [SEED]  fire up to N random steps; the same seed gives the same walk
  reset          go back to the start
  help           show this list
  quit           stop"""


def simulate(spec: Specification, options: Options, stdin: TextIO, stdout: TextIO) -> int:
    """Play until `quit` or the end of the input. Returns the exit status."""
    if not spec.runs:
        raise InputError.of(
            f"{spec.source.path} lists no runs, and the token game needs them",
            hint="put `agents` and `run` lines in a file, and name it with --scenario;"
            " a check with --print-runs prints these lines for each attack",
        )
    console = Console(stdin, stdout)
    session = _Session(compile(spec, options), console)
    console.say(f"The token game of {spec.name}. Type a step's number, or help.")
    console.list("Runs:", (f"{run.label} = {run}" for run in spec.runs))
    session.show_knowledge()
    session.announce_attacks()
    session.show_steps(_LISTED)
    while (words := console.ask()) is not None and not (words and words[0] in QUIT):
        session.obey(words)
    return 0


def _is_number(word: str) -> bool:
    return word.isascii() and word.isdecimal() and len(word) <= 30


def _messages(firing: BoundedFiring, arcs: Sequence[BoundedArc]) -> list[Term]:
    """The messages on those of the arcs that touch Ω."""
    omega = (arc for arc in arcs if arc.place.kind == "omega")
    return [arc.place.meaning(arc.token(firing.binding))[0] for arc in omega]


def _effect(firing: BoundedFiring) -> Hashable:
    transition, binding = firing.transition, firing.binding
    sides = transition.takes, transition.gives
    return tuple(tuple((arc.place, arc.token(binding)) for arc in arcs) for arcs in sides)


def _opened(firing: BoundedFiring) -> Term | None:
    """What a built-in spy decrypts, if the firing is its whole round."""
    transition = firing.transition
    whole = all(arc.place.kind == "am" for arc in transition.takes)
    if transition.urgent and not transition.event and transition.message and whole:
        message = substitute(transition.message, firing.binding)
        return message if message.lock is not None else None
    return None


def _lost(firing: BoundedFiring) -> Term:
    """The message that a leak gives, or the agent whose keys it gives."""
    assert firing.transition.message is not None
    return substitute(firing.transition.message, firing.binding)


class _Session:
    def __init__(self, compilation: Compilation, console: Console) -> None:
        self._compilation, self._console, self._net = compilation, console, compilation.net
        self._game = TokenGame(self._net)
        self._states = [self._game.initial]
        self._replayed = [start(compilation.specification, compilation.scenario.copies)]
        self._firings: list[BoundedFiring] = []
        self._actors = {actor.label: actor for actor in compilation.scenario.actors}

    def obey(self, words: Sequence[str]) -> None:
        match words:
            case []:
                pass
            case [number] | ["fire", number] if _is_number(number):
                self._choose(int(number))
            case ["steps" | "list" | "s"]:
                self.show_steps(None)
            case ["marking" | "m"]:
                self._console.list("Marking:", self._marking_lines())
            case ["knows" | "k"]:
                self.show_knowledge()
            case ["trace" | "t"]:
                fired = [f"{n}. {self._describe(f)}" for n, f in enumerate(self._firings, 1)]
                self._console.list("Fired so far:", fired or ["nothing"])
            case ["undo" | "u"]:
                self._undo(1)
            case ["undo" | "u", number] if _is_number(number):
                self._undo(int(number))
            case ["reset"]:
                self._undo(len(self._firings))
            case ["walk" | "w", length] if _is_number(length):
                self._walk(int(length), random.randrange(1_000_000))
            case ["walk" | "w", length, seed] if _is_number(length) and _is_number(seed):
                self._walk(int(length), int(seed))
            case ["help" | "h" | "?"]:
                self._console.say(*_HELP.splitlines())
            case _:
                self._console.refuse(words, _HELP)

    def _enabled(self) -> list[BoundedFiring]:
        """The runs' steps, then the spies'. Ways of building one input count as one step."""
        state = self._states[-1]
        marking = self._game.marking(state)
        firings = [f for f in self._game.enabled(state) if not self._is_idle(f, marking)]
        firings.sort(key=lambda firing: firing.transition.urgent)
        return list({(self._describe(f), _effect(f)): f for f in firings}.values())

    def _is_idle(self, firing: BoundedFiring, marking: Marking) -> bool:
        """A decryption that adds nothing to Ω, or opens what the spies would first have to seal."""
        if (sealed := _opened(firing)) is None:
            return False
        gives, binding = firing.transition.gives, firing.binding
        known = all(marking[arc.place][arc.token(binding)] for arc in gives)
        return known or sealed not in self._replayed[-1].knowledge.held

    def _describe(self, firing: BoundedFiring) -> str:
        transition, event = firing.transition, firing.transition.event
        if event:
            actor = self._actors.get(round_label(event.actor, event.round))
            actor = actor or self._actors[event.actor]
            verb = VERBS[actor.steps[event.step].action.kind]
            branches = any(step.index and step.parent != step.index - 1 for step in actor.steps)
            which = f" (its step {event.step + 1})" if branches else ""
            return f"{actor.label} {verb} {substitute(event.message, firing.binding)}{which}"
        if transition.leak:
            what = (
                f"the long-term keys of {_lost(firing)}" if transition.leak.keys else _lost(firing)
            )
            return f"{transition.label} gives the spies {what}"
        spy = transition.owner.partition(" ")[0]
        if not transition.urgent:
            return transition.label
        if sealed := _opened(firing):
            return f"{spy} opens {sealed} with {inverse(sealed.key)}, to use what is inside"
        read = ", ".join(map(str, _messages(firing, transition.reads)))
        made = ", ".join(map(str, _messages(firing, transition.gives)))
        deeds = [f"{verb} {what}" for verb, what in (("reads", read), ("gets", made)) if what]
        does = self._compilation.specification.signature.spies.get(spy)
        job = f" ({does})" if does else ""
        return f"{spy}{job} {' and '.join(deeds) or 'ends its round'}"

    def show_steps(self, most: int | None) -> None:
        enabled = self._enabled()
        lines = [f"{n}. {self._describe(firing)}" for n, firing in enumerate(enabled[:most], 1)]
        if len(lines) < len(enabled):
            lines.append(f"and {len(enabled) - len(lines)} more; type steps to list them all")
        self._console.list("Enabled steps:", lines)
        if not enabled:
            self._console.say("No step is enabled.")

    def _marking_lines(self) -> Iterator[str]:
        """The runs' places, then Ω, then the spies'."""
        runs = [run.label for run in self._compilation.specification.runs]
        marking = self._game.marking(self._states[-1])

        def rank(place: BoundedPlace) -> int:
            if place.owner in runs:
                return runs.index(place.owner)
            return len(runs) + (place.kind != "omega")

        for place in sorted(self._net.places, key=rank):
            tokens = marking[place]
            if place.kind == "table" or not tokens.total():
                continue
            if not place.variables:
                yield f"{place.label}  {'●' * tokens.total()}"
                continue
            yield place.label
            # The place's own order, because that of a marking differs from run to run.
            for token in filter(tokens.__getitem__, place.tokens):
                yield f"    {'●' * tokens[token]} {', '.join(map(str, place.meaning(token)))}"

    def show_knowledge(self) -> None:
        self._console.list("The spies know:", chain.from_iterable(learning(self._replayed)))

    def announce_attacks(self) -> None:
        """The claims that the last step has attacked; before any step, those attacked at once."""
        *before, now = self._replayed[-2:]
        for claim in self._compilation.claims:
            if (found := finding(now, claim)) and not any(verdict(s, claim) for s in before):
                self._console.say(f"Attack on {claim.name}: {found.happened}")

    def _fire(self, firing: BoundedFiring) -> None:
        self._states.append(self._game.fire(self._states[-1], firing))
        self._firings.append(firing)
        self._replayed.append(play(self._replayed[-1], self._last_moves()))
        self._console.say(f"Step {len(self._firings)}: {self._describe(firing)}")
        _, learnt = learning(self._replayed[-2:])
        self._console.list("  The spies learn:", learnt)
        self.announce_attacks()

    def _last_moves(self) -> Sequence[Move]:
        """The last firing, as the interpreter sees it."""
        firing, scenario = self._firings[-1], self._replayed[-1].scenario
        if firing.transition.event:
            return events_of(self._firings)[-1:]
        if (leak := firing.transition.leak) is None:
            return ()
        return [Leaked(message) for message in leaked(scenario, leak, _lost(firing))]

    def _choose(self, number: int) -> None:
        enabled = self._enabled()
        if 1 <= number <= len(enabled):
            self._fire(enabled[number - 1])
        else:
            self._console.say(f"There is no step {number}, so nothing was fired.")
        self.show_steps(_LISTED)

    def _undo(self, count: int) -> None:
        if not self._firings:
            self._console.say("There is nothing to undo.")
        for _ in range(min(count, len(self._firings))):
            number = len(self._firings)
            self._states.pop()
            self._replayed.pop()
            self._console.say(f"Undid step {number}: {self._describe(self._firings.pop())}")
        self.show_steps(_LISTED)

    def _walk(self, length: int, seed: int) -> None:
        self._console.say(f"A random walk with seed {seed}:")
        chance = random.Random(seed)
        for _ in range(length):
            if not (enabled := self._enabled()):
                break
            # Of the generator's methods, only random() is the same in every release of Python.
            self._fire(enabled[int(chance.random() * len(enabled))])
        self.show_steps(_LISTED)
