# WireGuard's handshake, which is the Noise pattern IKpsk2, and the first data packet.
# Source: Donenfeld, "WireGuard: next generation kernel network tunnel". The verdicts: Donenfeld and
# Milner, "Formal verification of the WireGuard protocol"; Dowling and Paterson, "A cryptographic
# analysis of the WireGuard protocol".
# Why: the chaining key takes in all four powers and the pre-shared key. The first message rests on
# B's own key alone, so one who has stolen it can forge that message. B therefore sends no data
# until A's first packet has confirmed the key.
# Left out: cookies and their MACs, session indices, timers, rekeying, and the hiding of identities.
# The timestamp is a fresh value, whose order is not checked, so the first message can be replayed.
#
#   A -> B : g^x, {g^a}K1, {timestamp}K2
#   B -> A : g^y, {}K3
#   A -> B : {data}Ksend
#
# An encryption holds the transcript hash, h1 to h4, which is its associated data. c1 to c5 are the
# chaining keys, and kdf1 to kdf3 the outputs of HKDF. k(X, Y) is the pre-shared key.
protocol WireGuard

agents A, B
dishonest E
hash h, kdf1, kdf2, kdf3
public for X: "g"^sk(X)

role Init(X, Y) =
    let c1 = kdf1("construction", "g"^x).
    let h1 = h(h("identifier", "g"^sk(Y)), "g"^x).
    let c2 = kdf1(c1, "g"^sk(Y)^x).
    let static = {h1, "g"^sk(X)}kdf2(c1, "g"^sk(Y)^x).
    let h2 = h(h1, static).
    let c3 = kdf1(c2, "g"^sk(Y)^sk(X)).
    let stamp = {h2, t}kdf2(c2, "g"^sk(Y)^sk(X)).
    out new {x, t} {"g"^x, static, stamp}.

    let h3 = h(h(h2, stamp), gy).
    let c4 = kdf1(kdf1(kdf1(c3, gy), gy^x), gy^sk(X)).
    let c5 = kdf1(c4, k(X, Y)).
    let h4 = h(h3, kdf2(c4, k(X, Y))).
    in pat {gy: msg} {gy, {h4}kdf3(c4, k(X, Y))}.

    let key = kdf1(c5, "").
    out new {data} {"0", data}key

role Resp(Y) =
    let c1 = kdf1("construction", gx).
    let h1 = h(h("identifier", "g"^sk(Y)), gx).
    let c2 = kdf1(c1, gx^sk(Y)).
    let static = {h1, "g"^sk(X)}kdf2(c1, gx^sk(Y)).
    let h2 = h(h1, static).
    let c3 = kdf1(c2, "g"^sk(X)^sk(Y)).
    let stamp = {h2, t}kdf2(c2, "g"^sk(X)^sk(Y)).
    in pat {gx: msg, X, t} {gx, static, stamp}.

    let h3 = h(h(h2, stamp), "g"^y).
    let c4 = kdf1(kdf1(kdf1(c3, "g"^y), gx^y), "g"^sk(X)^y).
    let c5 = kdf1(c4, k(X, Y)).
    let h4 = h(h3, kdf2(c4, k(X, Y))).
    out new {y} {"g"^y, {h4}kdf3(c4, k(X, Y))}.

    let key = kdf1(c5, "").
    in pat {data} {"0", data}key

claim initiator_agrees: agree injectively Init(X, Y, key) with Resp(X, Y, key) expect holds
claim responder_agrees: agree injectively Resp(X, Y, key) with Init(X, Y, key) expect holds
claim initiator_forward_secrecy: secret key in Init
    despite later keys(X), later keys(Y) expect holds
claim responder_forward_secrecy: secret key in Resp
    despite later keys(X), later keys(Y) expect holds

claim initiator_key_lost: agree Init(X, Y, key) with Resp(X, Y, key) despite keys(X) expect holds
claim responder_key_lost: agree Resp(X, Y, key) with Init(X, Y, key) despite keys(Y) expect holds
claim first_message: agree Resp(X, Y, t) after 1 with Init(X, Y, t) expect holds
claim first_message_key_lost: agree Resp(X, Y, t) after 1 with Init(X, Y, t)
    despite keys(Y) expect attack
claim only_psk_left: secret key in Init despite sk(X), sk(Y), x expect holds
