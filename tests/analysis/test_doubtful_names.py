"""A name that only may mean an operation is never passed over in silence."""

import pytest

from tests.texts import checked, spdl

SENDER = "fresh a, b: Nonce; send_1(I, R, a, {}); claim(I, Secret, b);"
RECEIVER = "var a, b, c: Nonce; recv_1(I, R, c, {});"


def doubts(source, flags=""):
    return [each.message for each in checked(source, flags).doubts if "attack if" in each.message]


@pytest.mark.parametrize("name", ["add", "mul", "op"])
def test_an_operation_under_which_a_role_cannot_run_is_a_doubt(name):
    applied = f"{name}(a, b)"
    source = spdl(SENDER.format(applied), RECEIVER.format(applied), f"hashfunction {name};")
    (doubt,) = doubts(source)
    assert f"if {name} is" in doubt and "on line 4, role `R` cannot solve" in doubt
    assert doubts(source, f"--treat {name}=free") == []


def test_an_operation_is_not_meant_if_the_roles_can_run_only_under_another():
    sender = "fresh a, b: Nonce; send_1(I, R, a, op(b, h(k(I, R), a))); claim(I, Secret, b);"
    receiver = "var a, b: Nonce; recv_1(I, R, a, op(b, h(k(I, R), a)));"
    assert doubts(spdl(sender, receiver, "hashfunction op, h;"), "--runs 2") == []
