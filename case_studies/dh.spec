# Plain Diffie-Hellman, followed by one message under the new key.
# Source: Diffie and Hellman, "New directions in cryptography".
# Why: an eavesdropper cannot get g^x^y from g^x and g^y. But nothing says whose half key arrives,
# so spies who can send put in their own. dh_signed.spec is the repair.
# Left out: the group. A power has no law but that its exponents commute.
#
#   A -> B : A, g^x
#   B -> A : B, g^y
#   A -> B : {m}g^x^y
protocol DiffieHellman

agents A, B
dishonest E

role Init(X, Y) =
    out new {x} {X, "g"^x}.
    in pat {gy: msg} {Y, gy}.
    out new {m} {m}gy^x

role Resp(Y) =
    in pat {X, gx: msg} {X, gx}.
    out new {y} {Y, "g"^y}.
    in pat {m} {m}gx^y

claim eavesdropped: secret m in Init passively expect holds
claim exponent: secret x in Init expect holds
claim sent: secret m in Init expect attack
claim received: agree Resp(X, Y, m) with Init(X, Y, m) expect attack
