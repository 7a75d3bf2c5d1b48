# Shamir's three-pass protocol, with one-time pads as its commuting cipher.
# Source: Clark and Jacob, "A survey of authentication protocol literature".
# Why: each message alone is a perfect encryption, but the sum of the three is m. The spies need
# only listen.
# Left out: nothing. The protocol has no keys and no names.
#
#   A -> B : m ⊕ a
#   B -> A : m ⊕ a ⊕ b
#   A -> B : m ⊕ b
protocol ThreePass

agents A, B
dishonest E

role Sender(X) =
    out new {m, a} {"1", m ⊕ a}.
    in pat {locked} {"2", locked ⊕ a}.
    out {"3", locked}

role Receiver(Y) =
    in pat {locked} {"1", locked}.
    out new {b} {"2", locked ⊕ b}.
    in pat {m} {"3", m ⊕ b}

claim eavesdropped: secret m in Sender passively expect attack
claim received: agree Receiver(m) with Sender(m) expect attack
