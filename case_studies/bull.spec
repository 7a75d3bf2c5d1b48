# Bull's recursive authentication protocol, for a chain of three: A, B and C.
# Source: Bull and Otway, "The authentication protocol". The attack: Ryan and Schneider, "An attack
# on a recursive authentication protocol: a cautionary tale".
# Flow: after the SPORE entry.
# Why: the server hides both of B's keys under one pad. C is given Kbc, so a dishonest C gets the
# pad, and with it Kab. bull_fixed.spec is the repair.
# Left out: chains of other lengths. The certificates go straight to their owners, and not back
# along the chain, which gives the spies nothing new.
#
#   A -> B : Ra = A, B, Na, mac(Kas, A, B, Na)
#   B -> C : Rb = B, C, Nb, Ra, mac(Kbs, B, C, Nb, Ra)
#   C -> S :      C, S, Nc, Rb, mac(Kcs, C, S, Nc, Rb)
#   S -> A : Kab ⊕ h(Kas, Na), {A, B, Na}Kab
#   S -> B : Kab ⊕ h(Kbs, Nb), {B, A, Nb}Kab, Kbc ⊕ h(Kbs, Nb), {B, C, Nb}Kbc
#   S -> C : Kbc ⊕ h(Kcs, Nc), {C, B, Nc}Kbc
protocol Bull

agents A, B, C, S
dishonest E
hash h, mac

role First(X, Y, T) =
    out new {na} {X, Y, na, mac(k(X, T), X, Y, na)}.
    in pat {kab} {kab ⊕ h(k(X, T), na), {X, Y, na}kab}

role Middle(Y, Z, T) =
    let ra = {X, Y, na, maca}.
    in pat {X, na, maca: msg} ra.
    out new {nb} {Y, Z, nb, ra, mac(k(Y, T), Y, Z, nb, ra)}.
    in pat {kab, kbc} {kab ⊕ h(k(Y, T), nb), {Y, X, nb}kab,
                       kbc ⊕ h(k(Y, T), nb), {Y, Z, nb}kbc}

role Last(Z, T) =
    let rb = {Y, Z, nb, rest}.
    in pat {Y, nb, rest: msg} rb.
    out new {nc} {Z, T, nc, rb, mac(k(Z, T), Z, T, nc, rb)}.
    in pat {kbc} {kbc ⊕ h(k(Z, T), nc), {Z, Y, nc}kbc}

role Server(T) =
    let ra = {X, Y, na, mac(k(X, T), X, Y, na)}.
    let rb = {Y, Z, nb, ra, mac(k(Y, T), Y, Z, nb, ra)}.
    in pat {X, Y, Z, na, nb, nc} {Z, T, nc, rb, mac(k(Z, T), Z, T, nc, rb)}.
    out new {kab, kbc} {kab ⊕ h(k(X, T), na), {X, Y, na}kab,
                        kab ⊕ h(k(Y, T), nb), {Y, X, nb}kab,
                        kbc ⊕ h(k(Y, T), nb), {Y, Z, nb}kbc,
                        kbc ⊕ h(k(Z, T), nc), {Z, Y, nc}kbc}

run First(A, B, S)
run Middle(B, C, S)
run Middle(B, E, S)
run Last(C, S)
run Server(S)

# The first claim covers chains of three honest agents. The others let the last one be dishonest.
claim outsiders: secret kab in Server expect holds
claim insider: secret kab in Server honest (X, Y, T) expect attack
claim first_key: secret kab in First expect attack
