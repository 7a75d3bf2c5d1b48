# Otway-Rees, matched by sort. Its well-known type flaw is in otway_rees_type_flaw.AnB.
# Source: Otway and Rees, "Efficient and timely mutual authentication".
# Flow: after Scyther's model of the SPORE entry.
# Why: each side gets a secret key from the server, but neither ever hears that the other has it.
#
#   A -> B : M, A, B, {Na, M, A, B}Kas
#   B -> S : M, A, B, {Na, M, A, B}Kas, {Nb, M, A, B}Kbs
#   S -> B : M, {Na, Kab}Kas, {Nb, Kab}Kbs
#   B -> A : M, {Na, Kab}Kas
protocol OtwayRees

agents A, B, S
dishonest E
type Key

role Init(X, Y, Z) =
    out new {m, na} {m, X, Y, {na, m, X, Y}k(X, Z)}.
    in pat {kab: Key} {m, {na, kab}k(X, Z)}

role Resp(Y, X, Z) =
    in pat {m, Φ} {m, X, Y, Φ}.
    out new {nb} {m, X, Y, Φ, {nb, m, X, Y}k(Y, Z)}.
    in pat {Ψ, kab: Key} {m, Ψ, {nb, kab}k(Y, Z)}.
    out {m, Ψ}

role Serv(Z) =
    in pat {m, X, Y, na, nb} {m, X, Y, {na, m, X, Y}k(X, Z), {nb, m, X, Y}k(Y, Z)}.
    out new {kab: Key} {m, {na, kab}k(X, Z), {nb, kab}k(Y, Z)}

run Init(A, B, S)
run Resp(B, A, S)
run Serv(S)

claim initiator_key: secret kab in Init expect holds
claim responder_key: secret kab in Resp expect holds
claim from_server: agree Init(X, Y, kab) with Serv(X, Y, kab) expect holds
claim initiator_agrees: agree Init(X, Y, kab) with Resp(X, Y, kab) expect attack
claim responder_agrees: agree Resp(X, Y, kab) with Init(X, Y, kab) expect attack
