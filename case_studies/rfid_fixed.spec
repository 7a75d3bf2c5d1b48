# The RFID login of Lee, Asano and Kim, with its values hashed side by side and not added.
# Source: the flaw that this mends is in van Deursen and Radomirović, "Attacks on RFID protocols".
# Why: a hash of a tuple fixes each of its items, so no answer fits another challenge.
# Left out: the change of key after each login, and whether a tag can be traced.
#
#   R -> T : r
#   T -> R : t, h(r, t, K)
#   R -> T : h(h(r, t, K), K, r)
protocol RfidLoginFixed

agents A, B
dishonest E
hash h

role Reader(R, T) =
    let answer = h(r, t, k(T, R)).
    out new {r} r.
    in pat {t} {t, answer}.
    out h(answer, k(T, R), r)

role Tag(T, R) =
    let answer = h(r, t, k(T, R)).
    in pat {r} r.
    out new {t} {t, answer}.
    in h(answer, k(T, R), r)

claim key: secret k(T, R) in Tag expect holds
claim tag_answers_now: agree injectively Reader(R, T, r, t) with Tag(R, T, r, t) expect holds
claim reader_answers_now: agree injectively Tag(R, T, r, t) with Reader(R, T, r, t) expect holds
