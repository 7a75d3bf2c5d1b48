"""Reads and checks files that a test gives as text."""

import splc
from tests.tables import options_of

DECLARATIONS = ("hashfunction {};", "const {}: Function;", "secret {}: Function;")
NARRATION = """Protocol: P
Types: Agent A, B; Number NA, NB; Function pk, h{functions}
Knowledge: A: A, B, pk, inv(pk(A)), h{functions}; B: A, B, pk, inv(pk(B)), h{functions}
Actions:
{actions}
Goals:
{goals}
"""


def narration(actions, goals, functions=""):
    """The actions start on line 5."""
    text = NARRATION.format(actions=actions, goals=goals, functions=functions)
    return splc.Source("p.AnB", text)


def spdl(initiator, responder="", before=""):
    """Line 1 holds `before`, line 3 the initiator's role and line 4 the responder's."""
    roles = f"role I {{ {initiator} }}\nrole R {{ {responder} }}"
    return splc.Source("p.spdl", f"{before}\nprotocol p(I, R) {{\n{roles}\n}}")


def read(source, flags=""):
    """Plain text is a `.spec`."""
    source = splc.Source("p.spec", source) if isinstance(source, str) else source
    return splc.parse(source, options_of(flags))


def checked(source, flags=""):
    return splc.check(read(source, flags), options_of(flags))


def verdicts(source, flags=""):
    """Each claim's verdict, with `holds` for `proved` too."""
    claims = checked(source, flags).claims
    return {claim.name: claim.verdict.replace("proved", "holds") for claim in claims}


def warnings(source, flags=""):
    return [str(warning) for warning in checked(source, flags).warnings]
