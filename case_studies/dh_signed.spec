# Signed Diffie-Hellman, in which each side signs both half keys and its partner's name.
# Source: ISO/IEC 9798-3, as analysed by Canetti and Krawczyk, "Analysis of key-exchange protocols
# and their use for building secure channels".
# Why: a signature ties both half keys to both names, and the long-term keys only sign, so losing
# them later opens nothing. Nothing protects the key once an exponent has leaked.
# Left out: certificates, and checks that a half key lies in the group.
#
#   A -> B : A, g^x
#   B -> A : g^y, {"responder", g^x, g^y, A}sk(B)
#   A -> B : {"initiator", g^x, g^y, B}sk(A)
protocol SignedDiffieHellman

agents A, B
dishonest E

role Init(X, Y) =
    out new {x} {X, "g"^x}.
    in pat {gy: msg} {gy, {"responder", "g"^x, gy, X}sk(Y)}.
    out {"initiator", "g"^x, gy, Y}sk(X).
    let key = gy^x

role Resp(Y) =
    in pat {X, gx: msg} {X, gx}.
    out new {y} {"g"^y, {"responder", gx, "g"^y, X}sk(Y)}.
    in {"initiator", gx, "g"^y, Y}sk(X).
    let key = gx^y

claim initiator_key: secret key in Init expect holds
claim responder_key: secret key in Resp expect holds
claim initiator_agrees: agree injectively Init(X, Y, key) with Resp(X, Y, key) expect holds
claim responder_agrees: agree injectively Resp(X, Y, key) with Init(X, Y, key) expect holds

claim initiator_forward_secrecy: secret key in Init
    despite later keys(X), later keys(Y) expect holds
claim responder_forward_secrecy: secret key in Resp
    despite later keys(X), later keys(Y) expect holds
claim own_key_lost: agree Init(X, Y, key) with Resp(X, Y, key) despite keys(X) expect holds
claim exponent_lost: secret key in Init despite x expect attack
