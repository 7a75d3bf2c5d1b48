# Noise XX: two strangers send each other their static keys, encrypted, and prove that they own
# them.
# Source: Perrin, "The Noise Protocol Framework", revision 34, with its table of payload security.
# Why: a payload's sender is known once the key has taken in the sender's static key with the
# recipient's fresh one. B sends p2 before he knows who is there, so anybody may be its reader.
# Left out: the prologue, the hiding of identities, and all transport messages but the first. A
# static key is tied to its owner's name, as if it came with a certificate.
#
#   Pattern            Payload   Source grade   Destination grade
#   -> e               p1        0              0
#   <- e, ee, s, es    p2        2              1
#   -> s, se           p3        2              5
#   <-                 p4        2              5
#
# noise_nn.spec explains the transcript hash and the chaining key. Each key is named after the last
# power that went into it.
protocol NoiseXX

agents A, B
dishonest E
hash h, kdf1, kdf2
public for X: "g"^sk(X)

role Init(X) =
    # -> e
    out new {x, p1} {"g"^x, p1}.
    let h1 = h(h("XX", "g"^x), p1).

    # <- e, ee, s, es
    let h2 = h(h1, gy).
    let ck_ee = kdf1("XX", gy^x).
    let static_y = {"0", h2, "g"^sk(Y)}kdf2("XX", gy^x).
    let h3 = h(h2, static_y).
    let ck_es = kdf1(ck_ee, "g"^sk(Y)^x).
    let k_es = kdf2(ck_ee, "g"^sk(Y)^x).
    let sealed2 = {"0", h3, p2}k_es.
    in pat {gy: msg, Y, p2} {gy, static_y, sealed2}.

    # -> s, se
    let h4 = h(h3, sealed2).
    let static_x = {"1", h4, "g"^sk(X)}k_es.
    let ck_se = kdf1(ck_es, gy^sk(X)).
    out new {p3} {static_x, {"0", h(h4, static_x), p3}kdf2(ck_es, gy^sk(X))}.

    # <-
    in pat {p4} {"0", p4}kdf2(ck_se, "")

role Resp(Y) =
    # -> e
    in pat {gx: msg, p1} {gx, p1}.
    let h1 = h(h("XX", gx), p1).

    # <- e, ee, s, es
    let h2 = h(h1, "g"^y).
    let ck_ee = kdf1("XX", gx^y).
    let static_y = {"0", h2, "g"^sk(Y)}kdf2("XX", gx^y).
    let h3 = h(h2, static_y).
    let ck_es = kdf1(ck_ee, gx^sk(Y)).
    let k_es = kdf2(ck_ee, gx^sk(Y)).
    let sealed2 = {"0", h3, p2}k_es.
    out new {y, p2} {"g"^y, static_y, sealed2}.

    # -> s, se
    let h4 = h(h3, sealed2).
    let static_x = {"1", h4, "g"^sk(X)}k_es.
    let ck_se = kdf1(ck_es, "g"^sk(X)^y).
    in pat {X, p3} {static_x, {"0", h(h4, static_x), p3}kdf2(ck_es, "g"^sk(X)^y)}.

    # <-
    out new {p4} {"0", p4}kdf2(ck_se, "")

# Source grade 2: the sender really sent it, even if the recipient's own key was stolen.
claim p2_source: agree Init(Y, p2) after 2 with Resp(Y, p2) after 2 despite keys(X) expect holds
claim p3_source: agree Resp(X, p3) after 3 with Init(X, p3) after 3 despite keys(Y) expect holds
claim p4_source: agree Init(Y, p4) with Resp(Y, p4) after 4 despite keys(X) expect holds

# Destination grade 1: p2 is hidden from eavesdroppers only.
claim p2_overheard: secret p2 in Resp after 2 passively expect holds
claim p2_secret: secret p2 in Resp after 2 honest (Y) expect attack

# Destination grade 5: secret even if the sender's key was stolen, and the recipient's is later.
claim p3_secret: secret p3 in Init after 3 despite keys(X), later keys(Y) expect holds
claim p4_secret: secret p4 in Resp despite keys(Y), later keys(X) expect holds
