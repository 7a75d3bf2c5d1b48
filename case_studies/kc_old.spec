# Kao-Chow 1, where the key of any finished session may leak.
# Source: Kao and Chow, "An efficient and secure authentication protocol using uncertified keys".
# The attack: Clark and Jacob, "A survey of authentication protocol literature".
# Why: nothing in the server's message is fresh for B. splc plays a whole session, leaks its key,
# and replays that message: four runs in all. kc2_old.spec is the repair.
# Left out: nothing.
#
#   A -> S : A, B, Na
#   S -> B : {A, B, Na, Kab}Kas, {A, B, Na, Kab}Kbs
#   B -> A : {A, B, Na, Kab}Kas, {Na}Kab, Nb
#   A -> B : {Nb}Kab
protocol KaoChowOld

agents A, B, S
dishonest E
type Key

role Init(X, Y, Z) =
    out new {na} {X, Y, na}.
    in pat {kab: Key, nb} {{X, Y, na, kab}k(X, Z), {na}kab, nb}.
    out {nb}kab

role Serv(Z) =
    in pat {X, Y, na} {X, Y, na}.
    out new {kab: Key} {{X, Y, na, kab}k(X, Z), {X, Y, na, kab}k(Y, Z)}

role Resp(Y, Z) =
    in pat {Ψ, X, na, kab: Key} {Ψ, {X, Y, na, kab}k(Y, Z)}.
    out new {nb} {Ψ, {na}kab, nb}.
    in {nb}kab

claim responder_key: secret kab in Resp expect holds
claim initiator_known_key: secret kab in Init despite old kab expect holds
claim responder_known_key: secret kab in Resp despite old kab expect attack
claim responder_agrees: agree Resp(X, Y, kab, nb) with Init(X, Y, kab, nb)
    despite old kab expect attack
