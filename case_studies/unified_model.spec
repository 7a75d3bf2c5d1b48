# The unified model: the key hashes the power of the static keys and that of the fresh ones.
# Source: Blake-Wilson and Menezes, "Authenticated Diffie-Hellman key agreement protocols".
# Flow: after Tamarin's model.
# Why: either power alone protects the key. But spies who send their own half key know the fresh
# power, and either side's long-term key then gives them the static one, at once or years later.
# unified_model_confirmed.spec repairs the forward secrecy.
# Left out: certificates, checks that a half key lies in the group, and leaks of the partner's run.
#
#   A -> B : g^x
#   B -> A : g^y        and the key is h(g^a^b, g^x^y), where a and b are the long-term keys
protocol UnifiedModel

agents A, B
dishonest E
hash h
public for X: "g"^sk(X)

role Init(X, Y) =
    out new {x} {"1", "g"^x}.
    in pat {gy: msg} {"2", gy}.
    let key = h("g"^sk(Y)^sk(X), gy^x)

role Resp(Y, X) =
    in pat {gx: msg} {"1", gx}.
    out new {y} {"2", "g"^y}.
    let key = h("g"^sk(X)^sk(Y), gx^y)

claim initiator_key: secret key in Init expect holds
claim responder_key: secret key in Resp expect holds
claim exponent_lost: secret key in Init despite x expect holds
claim own_key_lost: secret key in Init despite keys(X) expect attack
claim weak_forward_secrecy: secret key in Init
    passively despite later keys(X), later keys(Y) expect holds
claim forward_secrecy: secret key in Init despite later keys(X), later keys(Y) expect attack
