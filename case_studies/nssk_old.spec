# Needham-Schroeder with symmetric keys, where the key of any finished session may leak.
# Source: Needham and Schroeder, "Using encryption for authentication in large networks of
# computers". The attack: Denning and Sacco, "Timestamps in key distribution protocols".
# Flow: after Scyther's model of the SPORE entry.
# Why: nothing in the ticket is fresh for B. splc plays a whole session, leaks its key, and replays
# the ticket: four runs in all. nssk_amended_old.spec is the repair.
# Left out: arithmetic. A hash, dec, stands for "minus one".
#
#   A -> S : A, B, Na
#   S -> A : {Na, B, Kab, {Kab, A}Kbs}Kas
#   A -> B : {Kab, A}Kbs
#   B -> A : {Nb}Kab
#   A -> B : {Nb - 1}Kab
protocol NeedhamSchroederSymmetricOld

agents A, B, S
dishonest E
type Key
hash dec

role Init(X, Y, Z) =
    out new {na} {X, Y, na}.
    in pat {kab: Key, Ψ} {na, Y, kab, Ψ}k(X, Z).
    out Ψ.
    in pat {nb} {nb}kab.
    out {dec(nb)}kab

role Serv(Z) =
    in pat {X, Y, na} {X, Y, na}.
    out new {kab: Key} {na, Y, kab, {kab, X}k(Y, Z)}k(X, Z)

role Resp(Y, Z) =
    in pat {kab: Key, X} {kab, X}k(Y, Z).
    out new {nb} {nb}kab.
    in {dec(nb)}kab

claim responder_key: secret kab in Resp expect holds
claim initiator_known_key: secret kab in Init despite old kab expect holds
claim responder_known_key: secret kab in Resp despite old kab expect attack
claim responder_agrees: agree Resp(X, Y, kab, nb) with Init(X, Y, kab, nb)
    despite old kab expect attack
