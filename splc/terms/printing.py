"""Terms as the `.spec` language writes them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from operator import attrgetter

from splc.terms.core import MSG, Exp, Inverse, Name, Term, Xor, items_of
from splc.terms.walks import replace_parts, subterms

# A message with more nodes than the first is printed with names for its repeated parts, as far as
# those have as many as the second.
_VERY_LARGE, _WORTH_A_NAME = 400, 5


@lru_cache(maxsize=4096)
def spelt_out(term: Term) -> str:
    """With each part as often as it occurs."""
    if isinstance(term, Exp):
        raised = "".join(f", {exponent.spelt_out()})" for exponent in term.exponents)
        return "exp(" * len(term.exponents) + term.base.spelt_out() + raised
    if isinstance(term, Inverse):
        return f"{term.args[0].spelt_out()}⁻¹"
    match term.symbol.notation:
        case "tuple":
            return "{" + _each(items_of(term)) + "}"
        case "sealed":
            is_braced = term.key.symbol.notation in ("tuple", "sealed")
            key = f"({term.key.spelt_out()})" if is_braced else term.key.spelt_out()
            return "{" + _each(items_of(term.body)) + "}" + key
        case "angles":
            return f"<{term.head}, {_each(term.args)}>"
    is_spread = len(term.args) == 1 and not term.symbol.whole
    name = "xor" if isinstance(term, Xor) else term.head
    return f"{name}({_each(items_of(term.args[0]) if is_spread else term.args)})"


def abridged(term: Term) -> str:
    """A very large message names what it repeats: `(h($1, $1) where $1 = ...)`."""
    parts = repeated_parts(term)
    if not parts:
        return term.spelt_out()
    names: dict[Term, Term] = {part: Name(f"${n}", MSG) for n, part in enumerate(parts, 1)}
    definitions = []
    for part, name in names.items():
        short = part.rebuild(tuple([replace_parts(arg, names) for arg in part.args]))
        definitions.append(f"{name} = {short.spelt_out()}")
    return f"({replace_parts(term, names).spelt_out()} where {', '.join(definitions)})"


def repeated_parts(*terms: Term) -> list[Term]:
    """The parts to name so that very large terms can be written down; each after its own parts."""
    large = [term for term in terms if term.size > _VERY_LARGE]
    if not large:
        return []
    uses = Counter(arg for part in subterms(*large) for arg in part.args)
    repeated = [part for part, count in uses.items() if count > 1 and part.size >= _WORTH_A_NAME]
    return sorted(repeated, key=attrgetter("size"))


def _each(terms: Iterable[Term]) -> str:
    return ", ".join([term.spelt_out() for term in terms])
