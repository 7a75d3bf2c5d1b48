# NAXOS: three powers, and an exponent that hashes the run's random value with its long-term key.
# Source: LaMacchia, Lauter and Mityagin, "Stronger security of authenticated key exchange". The
# attack on forward secrecy: Schmidt, Meier, Cremers and Basin, "Automated analysis of
# Diffie-Hellman protocols and advanced security properties".
# Flow: after Tamarin's model.
# Why: the spies need both secrets of one side. If they send B's half key themselves, they have one
# of his, and his long-term key is the other, even if they get it only later.
# Left out: certificates, checks that a half key lies in the group, and leaks of the partner's run.
#
#   A -> B : g^x        where x = h1(ra, a), and a is A's long-term key
#   B -> A : g^y        where y = h1(rb, b); the key is h2(g^a^y, g^b^x, g^x^y, A, B)
protocol Naxos

agents A, B
dishonest E
hash h1, h2
public for X: "g"^sk(X)

role Init(X, Y) =
    let x = h1(r, sk(X)).
    out new {r} {"1", "g"^x}.
    in pat {gy: msg} {"2", gy}.
    let key = h2(gy^sk(X), "g"^sk(Y)^x, gy^x, X, Y)

role Resp(Y, X) =
    let y = h1(r, sk(Y)).
    in pat {gx: msg} {"1", gx}.
    out new {r} {"2", "g"^y}.
    let key = h2("g"^sk(X)^y, gx^sk(Y), gx^y, X, Y)

claim initiator_key: secret key in Init expect holds
claim responder_key: secret key in Resp expect holds
claim own_key_lost: secret key in Init despite keys(X) expect holds
claim randomness_lost: secret key in Init despite r expect holds
claim both_lost: secret key in Init despite keys(X), r expect attack
claim weak_forward_secrecy: secret key in Init
    passively despite later keys(X), later keys(Y) expect holds
claim forward_secrecy: secret key in Init despite later keys(X), later keys(Y) expect attack
