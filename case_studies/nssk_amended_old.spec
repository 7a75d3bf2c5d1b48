# The amended Needham-Schroeder protocol, where the key of any finished session may leak.
# Source: Needham and Schroeder, "Authentication revisited".
# Flow: after Scyther's model of the SPORE entry.
# Why: the ticket holds a nonce of B's, so B rejects one that was made for an earlier run.
# Left out: arithmetic. A hash, dec, stands for "minus one".
#
#   A -> B : A
#   B -> A : {A, J}Kbs
#   A -> S : A, B, Na, {A, J}Kbs
#   S -> A : {Na, B, Kab, {Kab, J, A}Kbs}Kas
#   A -> B : {Kab, J, A}Kbs
#   B -> A : {Nb}Kab
#   A -> B : {Nb - 1}Kab
protocol NeedhamSchroederAmendedOld

agents A, B, S
dishonest E
type Key
hash dec

role Init(X, Y, Z) =
    out X.
    in pat {Φ} Φ.
    out new {na} {X, Y, na, Φ}.
    in pat {kab: Key, Ψ} {na, Y, kab, Ψ}k(X, Z).
    out Ψ.
    in pat {nb} {nb}kab.
    out {dec(nb)}kab

role Serv(Z) =
    in pat {X, Y, na, j} {X, Y, na, {X, j}k(Y, Z)}.
    out new {kab: Key} {na, Y, kab, {kab, j, X}k(Y, Z)}k(X, Z)

role Resp(Y, Z) =
    in pat {X} X.
    out new {j} {X, j}k(Y, Z).
    in pat {kab: Key} {kab, j, X}k(Y, Z).
    out new {nb} {nb}kab.
    in {dec(nb)}kab

claim responder_key: secret kab in Resp expect holds
claim initiator_known_key: secret kab in Init despite old kab expect holds
claim responder_known_key: secret kab in Resp despite old kab expect holds
claim responder_agrees: agree Resp(X, Y, kab, nb) with Init(X, Y, kab, nb)
    despite old kab expect holds
