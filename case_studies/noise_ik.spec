# Noise IK: A knows B's static key beforehand, and sends her own, and data, in the first message.
# Source: Perrin, "The Noise Protocol Framework", revision 34, with its table of payload security.
# Why: p1 is sent before B has added anything fresh. So it can be replayed, and B's key alone is
# enough to read it or to forge it. The guarantees grow with each message.
# Left out: the prologue, the hiding of identities, and all but one transport message each way. A
# static key is tied to its owner's name, as if it came with a certificate.
#
#   Pattern            Payload   Source grade   Destination grade
#   <- s               (known beforehand)
#   -> e, es, s, ss    p1        1              2
#   <- e, ee, se       p2        2              4
#   ->                 p3        2              5
#   <-                 p4        2              5
#
# noise_nn.spec explains the transcript hash and the chaining key. Each key is named after the last
# power that went into it.
protocol NoiseIK

agents A, B
dishonest E
hash h, kdf1, kdf2
public for X: "g"^sk(X)

role Init(X, Y) =
    # -> e, es, s, ss
    let h1 = h(h("IK", "g"^sk(Y)), "g"^x).
    let ck_es = kdf1("IK", "g"^sk(Y)^x).
    let static = {"0", h1, "g"^sk(X)}kdf2("IK", "g"^sk(Y)^x).
    let h2 = h(h1, static).
    let ck_ss = kdf1(ck_es, "g"^sk(Y)^sk(X)).
    let sealed1 = {"0", h2, p1}kdf2(ck_es, "g"^sk(Y)^sk(X)).
    out new {x, p1} {"g"^x, static, sealed1}.

    # <- e, ee, se
    let h3 = h(h(h2, sealed1), gy).
    let ck_ee = kdf1(ck_ss, gy^x).
    let ck_se = kdf1(ck_ee, gy^sk(X)).
    in pat {gy: msg, p2} {gy, {"0", h3, p2}kdf2(ck_ee, gy^sk(X))}.

    # -> and <-
    out new {p3} {"0", p3}kdf1(ck_se, "").
    in pat {p4} {"0", p4}kdf2(ck_se, "")

role Resp(Y) =
    # -> e, es, s, ss
    let h1 = h(h("IK", "g"^sk(Y)), gx).
    let ck_es = kdf1("IK", gx^sk(Y)).
    let static = {"0", h1, "g"^sk(X)}kdf2("IK", gx^sk(Y)).
    let h2 = h(h1, static).
    let ck_ss = kdf1(ck_es, "g"^sk(X)^sk(Y)).
    let sealed1 = {"0", h2, p1}kdf2(ck_es, "g"^sk(X)^sk(Y)).
    in pat {gx: msg, X, p1} {gx, static, sealed1}.

    # <- e, ee, se
    let h3 = h(h(h2, sealed1), "g"^y).
    let ck_ee = kdf1(ck_ss, gx^y).
    let ck_se = kdf1(ck_ee, "g"^sk(X)^y).
    out new {y, p2} {"g"^y, {"0", h3, p2}kdf2(ck_ee, "g"^sk(X)^y)}.

    # -> and <-
    in pat {p3} {"0", p3}kdf1(ck_se, "").
    out new {p4} {"0", p4}kdf2(ck_se, "")

# p1 has source grade 1: it is A's, unless B's own key was stolen.
claim p1_source: agree Resp(X, p1) after 1 with Init(X, p1) expect holds
claim p1_forged: agree Resp(X, p1) after 1 with Init(X, p1) despite keys(Y) expect attack
claim p1_replayed: agree injectively Resp(X, p1) after 1 with Init(X, p1) expect attack

# It has destination grade 2: it is secret, until B's key leaks.
claim p1_secret: secret p1 in Init after 1 despite keys(X) expect holds
claim p1_recorded: secret p1 in Init after 1 passively despite later keys(Y) expect attack

# p2 has destination grade 4: it survives the later loss of both keys. But one who already has B's
# key can forge the first message, and read the answer once A's key leaks too.
claim p2_secret: secret p2 in Resp after 2 despite later keys(Y), later keys(X) expect holds
claim p2_lured: secret p2 in Resp after 2 despite keys(Y), later keys(X) expect attack

# Source grade 2: the sender really sent it, even if the recipient's own key was stolen.
claim p2_source: agree Init(Y, p2) after 2 with Resp(Y, p2) after 2 despite keys(X) expect holds
claim p3_source: agree Resp(X, p3) after 3 with Init(X, p3) after 3 despite keys(Y) expect holds
claim p4_source: agree Init(Y, p4) with Resp(Y, p4) after 4 despite keys(X) expect holds

# Destination grade 5: secret even if the sender's key was stolen, and the recipient's is later.
claim p3_secret: secret p3 in Init after 3 despite keys(X), later keys(Y) expect holds
claim p4_secret: secret p4 in Resp despite keys(Y), later keys(X) expect holds
