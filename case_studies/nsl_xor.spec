# Needham-Schroeder-Lowe, with B's name added to A's nonce and not written beside it.
# Source: Chevalier, Küsters, Rusinowitch and Turuani, "An NP decision procedure for protocol
# insecurity with XOR".
# Why: when A calls E, the spies send B the nonce x ⊕ E ⊕ B. B's answer then holds x ⊕ E, just what
# A expects from E, and Lowe's man in the middle is back. nsl_xor_hashed.spec is a repair.
# Left out: the key server. The messages are numbered, so that none passes for another.
#
#   A -> B : {"1", x, A}pk(B)
#   B -> A : {"2", y, x ⊕ B}pk(A)
#   A -> B : {"3", y}pk(B)
protocol NeedhamSchroederLoweXor

agents A, B
dishonest E

role Init(X, Y) =
    out new {x} {"1", x, X}pk(Y).
    in pat {y} {"2", y, x ⊕ Y}pk(X).
    out {"3", y}pk(Y)

role Resp(Y) =
    in pat {x, X} {"1", x, X}pk(Y).
    out new {y} {"2", y, x ⊕ Y}pk(X).
    in {"3", y}pk(Y)

claim responder_nonce: secret y in Resp expect attack
claim responder_agrees: agree Resp(X, Y, x, y) with Init(X, Y, x, y) expect attack
