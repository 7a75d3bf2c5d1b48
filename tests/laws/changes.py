"""The changes that the laws speak of, each made in place on a copy of a generated protocol."""

from string import ascii_lowercase

from tests.laws.protocols import names, substitute


def more_spies(protocol, rng):
    # With a spy who inverts the pads, the search of a file with sums meets a limit of size.
    protocol.spies, protocol.own_spy = [], not protocol.uses("xor") and rng.random() < 0.8
    for claim in protocol.claims:
        claim.passive = False


def more_leaks(protocol, rng):
    for claim in protocol.claims:
        if claim.spare_leak and claim.spare_leak not in claim.leaks:
            claim.leaks.insert(rng.randint(0, len(claim.leaks)), claim.spare_leak)


def more_runs(protocol, rng):
    if protocol.runs:
        role, agents = rng.choice(protocol.runs)
        protocol.runs.append((role, [agents[0], *(rng.choice([a, "E"]) for a in agents[1:])]))


def one_where_less(protocol, rng):
    if distinct := [role for role in protocol.roles if role.distinct]:
        rng.choice(distinct).distinct = False


def one_more_variable(protocol, rng):
    for claim in protocol.claims:
        if claim.spare_variable:
            place = rng.randint(0, len(claim.terms))
            claim.terms.insert(place, claim.spare_variable)
            claim.theirs.insert(place, claim.spare_variable)


def reorder_branches(protocol, rng):
    waiting = [role.process for role in protocol.roles]
    for process in waiting:
        if process.branches:
            process.branches.append(process.branches.pop(0))
        waiting += process.branches


def write_lets_out(protocol, rng):
    """A claim keeps a `let` name whose message would there cover other branches' values too."""
    for role in protocol.roles:
        _name_apart(protocol, role, _new_names(rng, "l" + role.name[0].lower()))
        bound, messages = role.process.names(), {}
        _write_out(role.process, {})
        for step in role.process.all_steps():
            for name, message in step.lets.items():
                if all(bound.count(each) <= 1 for each in (name, *names(message))):
                    messages[name] = message
        _in_claims(protocol, role, messages)
        claimed = _claimed(protocol, role)
        for step in role.process.all_steps():
            step.lets = {name: message for name, message in step.lets.items() if name in claimed}


def _write_out(process, messages):
    for step in process.steps:
        step.term = substitute(step.term, messages)
        step.lets = {name: substitute(message, messages) for name, message in step.lets.items()}
        messages = messages | step.lets
    for branch in process.branches:
        _write_out(branch, messages)


def rename(protocol, rng):
    """Roles then share only their agents' names, and branches only those that a claim joins."""
    new = _new_names(rng, "")
    protocol.hash, protocol.pair, protocol.sort = next(new), next(new), next(new).capitalize()
    agents = {agent: next(new).capitalize() for agent in "XY"}
    for role in protocol.roles:
        _name_apart(protocol, role, new)
        spelling = {name: next(new) for name in role.process.names()} | agents
        _respell(role.process, lambda name, spelling=spelling: spelling[name], spelling)
        _in_claims(protocol, role, spelling)
        role.name = next(new).capitalize()
        role.agents = [spelling[agent] for agent in role.agents]
        role.parameters = [spelling[agent] for agent in role.parameters]


def _new_names(rng, prefix):
    return (f"{prefix}{rng.choice(ascii_lowercase)}{number}" for number in range(10, 1000))


def _name_apart(protocol, role, new):
    """Branches keep a name that a claim has, and those in a claimed `let` that they share."""
    claimed, meanings = _claimed(protocol, role), role.process.meanings()
    shared = [meanings[name][0] for name in claimed if len(meanings.get(name, ())) > 1]
    kept = {*claimed, *names(*shared), *role.agents}
    _respell(role.process, lambda name: name if name in kept else next(new), {})


def _respell(process, choose, spelling):
    for step in process.steps:
        spelling = spelling | {name: choose(name) for name in (*step.binds, *step.lets)}
        step.term, step.held = substitute(step.term, spelling), substitute(step.held, spelling)
        step.binds = {spelling[name]: sort for name, sort in step.binds.items()}
        step.lets = {spelling[n]: substitute(term, spelling) for n, term in step.lets.items()}
    for branch in process.branches:
        _respell(branch, choose, spelling)


def _claimed(protocol, role):
    terms = []
    for claim in protocol.claims:
        if claim.role is role:
            terms += [*claim.terms, *(term for _, term in claim.leaks)]
        if claim.partner is role:
            terms += claim.theirs
    return set(names(*terms))


def _in_claims(protocol, role, values):
    for claim in protocol.claims:
        if claim.role is role:
            claim.terms = [substitute(term, values) for term in claim.terms]
            claim.leaks = [(when, substitute(term, values)) for when, term in claim.leaks]
        if claim.partner is role:
            claim.theirs = [substitute(term, values) for term in claim.theirs]
