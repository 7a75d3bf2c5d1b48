# Needham-Schroeder-Lowe with XOR, repaired: B's name is added to a hash of the nonces.
# Source: Küsters and Truderung, "Reducing protocol analysis with XOR to the XOR-free case in the
# Horn theory based approach".
# Why: what the spies add to the nonce does not come out of the hash, so it cannot cancel the name.
# Left out: the key server. The messages are numbered, so that none passes for another.
#
#   A -> B : {"1", x, A}pk(B)
#   B -> A : {"2", y, h(x, y) ⊕ B}pk(A)
#   A -> B : {"3", y}pk(B)
protocol NeedhamSchroederLoweXorHashed

agents A, B
dishonest E
hash h

role Init(X, Y) =
    out new {x} {"1", x, X}pk(Y).
    in pat {y} {"2", y, h(x, y) ⊕ Y}pk(X).
    out {"3", y}pk(Y)

# x is a `msg`, so that the spies may still send a sum in its place.
role Resp(Y) =
    in pat {x: msg, X} {"1", x, X}pk(Y).
    out new {y} {"2", y, h(x, y) ⊕ Y}pk(X).
    in {"3", y}pk(Y)

claim responder_nonce: secret y in Resp expect holds
claim responder_agrees: agree Resp(X, Y, x, y) with Init(X, Y, x, y) expect holds
