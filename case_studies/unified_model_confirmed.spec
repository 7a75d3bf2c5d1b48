# The unified model in three passes, in which each side shows that it has the key.
# Source: Blake-Wilson and Menezes, "Authenticated Diffie-Hellman key agreement protocols".
# Why: the spies cannot make a MAC while the long-term keys are safe, so a run that finishes has a
# real half key. One who holds A's own key can still pose as anybody to A.
# Left out: certificates, checks that a half key lies in the group, and leaks of the partner's run.
#
#   A -> B : A, g^x
#   B -> A : g^y, mac(Km, "2", B, A, g^y, g^x)        where Km = h("mac", g^a^b, g^x^y)
#   A -> B : mac(Km, "3", A, B, g^x, g^y)
protocol UnifiedModelConfirmed

agents A, B
dishonest E
hash h, mac
public for X: "g"^sk(X)

role Init(X, Y) =
    let km = h("mac", "g"^sk(Y)^sk(X), gy^x).
    let key = h("session", "g"^sk(Y)^sk(X), gy^x).
    out new {x} {X, "g"^x}.
    in pat {gy: msg} {gy, mac(km, "2", Y, X, gy, "g"^x)}.
    out mac(km, "3", X, Y, "g"^x, gy)

role Resp(Y) =
    let km = h("mac", "g"^sk(X)^sk(Y), gx^y).
    let key = h("session", "g"^sk(X)^sk(Y), gx^y).
    in pat {X, gx: msg} {X, gx}.
    out new {y} {"g"^y, mac(km, "2", Y, X, "g"^y, gx)}.
    in mac(km, "3", X, Y, gx, "g"^y)

claim initiator_agrees: agree injectively Init(X, Y, key) with Resp(X, Y, key) expect holds
claim responder_agrees: agree injectively Resp(X, Y, key) with Init(X, Y, key) expect holds
claim initiator_forward_secrecy: secret key in Init
    despite later keys(X), later keys(Y) expect holds
claim responder_forward_secrecy: secret key in Resp
    despite later keys(X), later keys(Y) expect holds
claim own_key_lost: secret key in Init despite keys(X) expect attack
