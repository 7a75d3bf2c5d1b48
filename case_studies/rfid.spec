# The RFID login of Lee, Asano and Kim: a tag and a reader prove that they share a key.
# Source: Lee, Asano and Kim, "RFID mutual authentication scheme based on synchronized secret
# information". The attack: van Deursen and Radomirović, "Attacks on RFID protocols".
# Flow: after Tamarin's model.
# Why: the tag's answer depends only on the sum of the two nonces. So an answer to one challenge
# fits any other, once the spies have changed t to match. rfid_fixed.spec is the repair.
# Left out: the change of key after each login, and whether a tag can be traced. The spies need only
# question the tag, so the key would not have changed.
#
#   R -> T : r
#   T -> R : t, h(r ⊕ t ⊕ K)
#   R -> T : h(h(r ⊕ t ⊕ K) ⊕ K ⊕ r)
protocol RfidLogin

agents A, B
dishonest E
hash h

role Reader(R, T) =
    let answer = h(r ⊕ t ⊕ k(T, R)).
    out new {r} r.
    in pat {t} {t, answer}.
    out h(answer ⊕ k(T, R) ⊕ r)

role Tag(T, R) =
    let answer = h(r ⊕ t ⊕ k(T, R)).
    in pat {r} r.
    out new {t} {t, answer}.
    in h(answer ⊕ k(T, R) ⊕ r)

claim key: secret k(T, R) in Tag expect holds
claim tag_once_answered: agree Reader(R, T) with Tag(R, T) expect holds
claim tag_answers_now: agree Reader(R, T, r) with Tag(R, T, r) expect attack
