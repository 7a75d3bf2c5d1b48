# Station-to-station: each side signs both half keys, and encrypts its signature with the new key.
# Source: Diffie, van Oorschot and Wiener, "Authentication and authenticated key exchanges". The
# attack: Lowe, "Some new attacks upon security protocols".
# Why: B's signature does not name A. The spies pass A's half key to B as E's, and B's answer to A,
# who finishes though B has never heard of her. They do not get the key. dh_signed.spec, which signs
# the partner's name, is the repair.
# Left out: certificates, and so the attacks in which the spies register another's public key.
#
#   A -> B : A, g^x
#   B -> A : g^y, {{g^y, g^x}sk(B)}K        where K = g^x^y
#   A -> B : {{g^x, g^y}sk(A)}K
protocol StationToStation

agents A, B
dishonest E

role Init(X, Y) =
    let key = gy^x.
    out new {x} {X, "g"^x}.
    in pat {gy: msg} {gy, {{gy, "g"^x}sk(Y)}key}.
    out {{"g"^x, gy}sk(X)}key

role Resp(Y) =
    let key = gx^y.
    in pat {X, gx: msg} {X, gx}.
    out new {y} {"g"^y, {{"g"^y, gx}sk(Y)}key}.
    in {{gx, "g"^y}sk(X)}key

claim initiator_key: secret key in Init expect holds
claim responder_key: secret key in Resp expect holds
claim responder_has_key: agree injectively Init(Y, key) with Resp(Y, key) expect holds
claim initiator_agrees: agree Init(X, Y, key) with Resp(X, Y, key) expect attack
claim responder_agrees: agree injectively Resp(X, Y, key) with Init(X, Y, key) expect holds

claim initiator_forward_secrecy: secret key in Init
    despite later keys(X), later keys(Y) expect holds
claim responder_forward_secrecy: secret key in Resp
    despite later keys(X), later keys(Y) expect holds
