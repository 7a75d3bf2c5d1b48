# Kao-Chow 2, where the key of any finished session may leak.
# Source: Kao and Chow, "An efficient and secure authentication protocol using uncertified keys".
# Flow: after Scyther's model of the SPORE entry.
# Why: the handshake is sealed with a second key, Kt, which is used for nothing else. An old ticket
# is of no use without it, so B is safe unless that key leaks too.
# Left out: nothing.
#
#   A -> S : A, B, Na
#   S -> B : {A, B, Na, Kab, Kt}Kas, {A, B, Na, Kab, Kt}Kbs
#   B -> A : B, {A, B, Na, Kab, Kt}Kas, {Na, Kab}Kt, Nb
#   A -> B : {Nb, Kab}Kt
protocol KaoChow2Old

agents A, B, S
dishonest E
type Key

role Init(X, Y, Z) =
    out new {na} {X, Y, na}.
    in pat {kab: Key, kt: Key, nb} {Y, {X, Y, na, kab, kt}k(X, Z), {na, kab}kt, nb}.
    out {nb, kab}kt

role Serv(Z) =
    in pat {X, Y, na} {X, Y, na}.
    out new {kab: Key, kt: Key} {{X, Y, na, kab, kt}k(X, Z), {X, Y, na, kab, kt}k(Y, Z)}

role Resp(Y, Z) =
    in pat {Ψ, X, na, kab: Key, kt: Key} {Ψ, {X, Y, na, kab, kt}k(Y, Z)}.
    out new {nb} {Y, Ψ, {na, kab}kt, nb}.
    in {nb, kab}kt

claim responder_key: secret kab in Resp expect holds
claim initiator_known_key: secret kab in Init despite old kab expect holds
claim responder_known_key: secret kab in Resp despite old kab expect holds
claim responder_agrees: agree Resp(X, Y, kab, nb) with Init(X, Y, kab, nb)
    despite old kab expect holds
claim both_keys_known: secret kab in Resp despite old kab, old kt expect attack
