# KEA+: each side's fresh half key meets the other's static one.
# Source: Lauter and Mityagin, "Security analysis of KEA authenticated key exchange protocol". The
# verdicts: Schmidt, Meier, Cremers and Basin, "Automated analysis of Diffie-Hellman protocols and
# advanced security properties".
# Flow: after Tamarin's model.
# Why: each long-term key opens one of the two powers, so the key survives the loss of one, and not
# of both. naxos.spec adds the power of the two fresh half keys, which mends that.
# Left out: certificates, checks that a half key lies in the group, and leaks of the partner's run.
#
#   A -> B : g^x
#   B -> A : g^y        and the key is h(g^a^y, g^b^x, A, B), where a and b are the long-term keys
protocol KeaPlus

agents A, B
dishonest E
hash h
public for X: "g"^sk(X)

# An agent that talks to itself has only one long-term key to lose, hence the `where`.
role Init(X, Y) where (X != Y) =
    out new {x} {"1", "g"^x}.
    in pat {gy: msg} {"2", gy}.
    let key = h(gy^sk(X), "g"^sk(Y)^x, X, Y)

role Resp(Y, X) where (X != Y) =
    in pat {gx: msg} {"1", gx}.
    out new {y} {"2", "g"^y}.
    let key = h("g"^sk(X)^y, gx^sk(Y), X, Y)

claim initiator_key: secret key in Init expect holds
claim responder_key: secret key in Resp expect holds
claim own_key_lost: secret key in Init despite keys(X) expect holds
claim partner_key_lost_later: secret key in Init passively despite later keys(Y) expect holds
claim weak_forward_secrecy: secret key in Init
    passively despite later keys(X), later keys(Y) expect attack
claim exponent_lost: secret key in Init despite x expect attack
