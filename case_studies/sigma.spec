# SIGMA-I, the "sign and MAC" exchange behind IKE, with the names hidden.
# Source: Krawczyk, "SIGMA: the 'SIGn-and-MAc' approach to authenticated Diffie-Hellman and its use
# in the IKE protocols".
# Why: the signature vouches for the half keys, and the MAC ties the signer's name to the key. B
# learns who A is only from the last message, so A cannot know that B has her name.
# Left out: certificates, session identifiers, and checks that a half key lies in the group.
#
#   A -> B : g^x
#   B -> A : g^y, {B, {"responder", g^x, g^y}sk(B), mac(Km, "responder", B)}Ke
#   A -> B : {A, {"initiator", g^y, g^x}sk(A), mac(Km, "initiator", A)}Ke
protocol Sigma

agents A, B
dishonest E
hash kdf, mac

role Init(X) =
    let ke = kdf("encrypt", gy^x).
    let km = kdf("mac", gy^x).
    let key = kdf("session", gy^x).
    out new {x} "g"^x.
    in pat {gy: msg, Y} {gy, {Y, {"responder", "g"^x, gy}sk(Y), mac(km, "responder", Y)}ke}.
    out {X, {"initiator", gy, "g"^x}sk(X), mac(km, "initiator", X)}ke

role Resp(Y) =
    let ke = kdf("encrypt", gx^y).
    let km = kdf("mac", gx^y).
    let key = kdf("session", gx^y).
    in pat {gx: msg} gx.
    out new {y} {"g"^y, {Y, {"responder", gx, "g"^y}sk(Y), mac(km, "responder", Y)}ke}.
    in pat {X} {X, {"initiator", "g"^y, gx}sk(X), mac(km, "initiator", X)}ke

claim initiator_key: secret key in Init expect holds
claim responder_key: secret key in Resp expect holds
claim initiator_agrees: agree injectively Init(Y, key) with Resp(Y, key) expect holds
claim responder_agrees: agree injectively Resp(X, Y, key) with Init(X, Y, key) expect holds
claim responder_knows_initiator: agree Init(X, Y, key) with Resp(X, Y, key) expect attack

claim initiator_forward_secrecy: secret key in Init
    despite later keys(X), later keys(Y) expect holds
claim responder_forward_secrecy: secret key in Resp
    despite later keys(X), later keys(Y) expect holds
claim own_key_lost: agree Resp(X, Y, key) with Init(X, Y, key) despite keys(Y) expect holds
