# X3DH, which opens a Signal conversation: A writes to B, who is offline and has left prekeys.
# Source: Marlinspike and Perrin, "The X3DH key agreement protocol", and its security
# considerations.
# Why: B's signed prekey serves many conversations, and a one-time prekey only one. That one stops
# replays, and protects the message if B's other keys leak later.
# x3dh_no_one_time.spec does without it.
# Left out: the server, for which the network stands; the double ratchet; deniability. An identity
# key is its owner's name, so nobody can claim another's. A run of Bob has --copies conversations.
#
#   B -> A : {g^s}sk(B), g^o        the signed prekey and a one-time prekey
#   A -> B : A, g^e, {A, B, m}K     where K = kdf(g^a^s, g^e^b, g^e^s, g^e^o)
protocol X3dh

agents A, B
dishonest E
hash kdf
public for X: "g"^sk(X)

role Alice(X, Y) =
    let key = kdf(gs^sk(X), "g"^sk(Y)^e, gs^e, go^e).
    in pat {gs: msg, go: msg} {{"prekey", gs}sk(Y), go}.
    out new {e, m} {X, "g"^e, {X, Y, m}key}

role Bob(Y) =
    out new {s} {"prekey", "g"^s}sk(Y).
    !(  let key = kdf("g"^sk(X)^s, ge^sk(Y), ge^s, ge^o).
        out new {o} "g"^o.
        in pat {X, ge: msg, m} {X, ge, {X, Y, m}key})

claim sent: secret m in Alice expect holds
claim sender_forward_secrecy: secret m in Alice despite later keys(X), later keys(Y) expect holds
claim no_replay: agree injectively Bob(X, Y, m) with Alice(X, Y, m) expect holds
claim prekey_lost_later: secret m in Bob despite later keys(Y), later s expect holds
claim own_key_lost: agree Bob(X, Y, m) with Alice(X, Y, m) despite keys(Y) expect holds
claim prekey_lost: agree Bob(X, Y, m) with Alice(X, Y, m) despite s expect attack
