# Noise NN: two fresh half keys, and no long-term key. The simplest of the Noise patterns.
# Source: Perrin, "The Noise Protocol Framework", revision 34, with its table of payload security.
# Why: this is plain Diffie-Hellman, so it stops eavesdroppers and nobody else.
# Left out: the prologue, and all transport messages but the first.
#
#   Pattern      Payload   Source grade   Destination grade
#   -> e         p1        0              0
#   <- e, ee     p2        0              1
#   ->           p3        0              1
#
# Each side keeps two values. The transcript hash, h1, h2, ..., takes in all that is sent. The
# chaining key, ck, takes in each power: kdf1 gives the next chaining key, and kdf2 a key to encrypt
# with. An encryption holds its counter and, in the handshake, the transcript hash.
protocol NoiseNN

agents A, B
dishonest E
hash h, kdf1, kdf2

role Init(X) =
    # -> e
    out new {x, p1} {"g"^x, p1}.
    let h1 = h(h("NN", "g"^x), p1).

    # <- e, ee
    let h2 = h(h1, gy).
    let ck = kdf1("NN", gy^x).
    in pat {gy: msg, p2} {gy, {"0", h2, p2}kdf2("NN", gy^x)}.

    # ->
    out new {p3} {"0", p3}kdf1(ck, "")

role Resp(Y) =
    # -> e
    in pat {gx: msg, p1} {gx, p1}.
    let h1 = h(h("NN", gx), p1).

    # <- e, ee
    let h2 = h(h1, "g"^y).
    let ck = kdf1("NN", gx^y).
    out new {y, p2} {"g"^y, {"0", h2, p2}kdf2("NN", gx^y)}.

    # ->
    in pat {p3} {"0", p3}kdf1(ck, "")

# Destination grade 1 is secrecy from eavesdroppers. p1 does not have it.
claim p1_overheard: secret p1 in Init after 1 passively expect attack
claim p2_overheard: secret p2 in Resp after 2 passively expect holds
claim p3_overheard: secret p3 in Init passively expect holds

# No payload has more: the spies can play either end.
claim p2_secret: secret p2 in Resp after 2 expect attack
claim p3_secret: secret p3 in Init expect attack
claim p2_source: agree Init(p2) after 2 with Resp(p2) after 2 expect attack
claim p3_source: agree Resp(p3) with Init(p3) after 3 expect attack
