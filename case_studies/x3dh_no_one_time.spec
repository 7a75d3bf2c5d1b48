# X3DH when B's one-time prekeys have run out.
# Source: Marlinspike and Perrin, "The X3DH key agreement protocol", and its security
# considerations.
# Why: B adds nothing of his own to a conversation. So he accepts a replay, and his identity key and
# signed prekey together open every message that was sent to them.
# Left out: as in x3dh.spec.
#
#   B -> A : {g^s}sk(B)
#   A -> B : A, g^e, {A, B, m}K     where K = kdf(g^a^s, g^e^b, g^e^s)
protocol X3dhNoOneTime

agents A, B
dishonest E
hash kdf
public for X: "g"^sk(X)

role Alice(X, Y) =
    let key = kdf(gs^sk(X), "g"^sk(Y)^e, gs^e).
    in pat {gs: msg} {"prekey", gs}sk(Y).
    out new {e, m} {X, "g"^e, {X, Y, m}key}

role Bob(Y) =
    out new {s} {"prekey", "g"^s}sk(Y).
    !(  let key = kdf("g"^sk(X)^s, ge^sk(Y), ge^s).
        in pat {X, ge: msg, m} {X, ge, {X, Y, m}key})

claim sent: secret m in Alice expect holds
claim sender_forward_secrecy: secret m in Alice despite later keys(X), later keys(Y) expect holds
claim authentic: agree Bob(X, Y, m) with Alice(X, Y, m) expect holds
claim no_replay: agree injectively Bob(X, Y, m) with Alice(X, Y, m) expect attack
claim prekey_lost_later: secret m in Bob despite later keys(Y), later s expect attack
