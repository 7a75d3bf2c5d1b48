# TLS 1.3, broken on purpose: a signature covers its signer's name, and not the transcript.
# Source: tls13.spec, which follows Rescorla, RFC 8446, "The Transport Layer Security (TLS) Protocol
# Version 1.3". Nobody has proposed this variant: it shows what the transcript is signed for.
# Why: the spies open a session of their own, decrypt the signature, and show it in another.
# Finished still covers the transcript, but its key comes from half keys that nobody vouches for.
# Left out: as in tls13.spec.
#
#   C -> S : nc, g^x                                            ClientHello
#   S -> C : ns, g^y,                                           ServerHello
#            {S, {"server", S}sk(S), finished}Ks                Certificate, its Verify, Finished
#   C -> S : {C, {"client", C}sk(C), finished}Kc                The same, of the client
protocol Tls13NoTranscript

agents A, B
dishonest E
hash h, kdf, mac

role Client(C, S) =
    let hellos = h(nc, "g"^x, ns, gy).
    let handshake = kdf("handshake", gy^x).
    let server_secret = kdf(handshake, "s hs traffic", hellos).
    let client_secret = kdf(handshake, "c hs traffic", hellos).
    out new {nc, x} {nc, "g"^x}.

    let server_verify = {"server", S}sk(S).
    let server_finished = mac(kdf(server_secret, "finished"), h(hellos, S, server_verify)).
    in pat {ns, gy: msg} {ns, gy, {S, server_verify, server_finished}kdf(server_secret, "key")}.

    let transcript = h(hellos, S, server_verify, server_finished).
    let client_verify = {"client", C}sk(C).
    let client_finished = mac(kdf(client_secret, "finished"), h(transcript, C, client_verify)).
    out {C, client_verify, client_finished}kdf(client_secret, "key").
    let key = kdf(kdf(handshake, "master"), "ap traffic", transcript)

role Server(S) =
    let hellos = h(nc, gx, ns, "g"^y).
    let handshake = kdf("handshake", gx^y).
    let server_secret = kdf(handshake, "s hs traffic", hellos).
    let client_secret = kdf(handshake, "c hs traffic", hellos).
    in pat {nc, gx: msg} {nc, gx}.

    let server_verify = {"server", S}sk(S).
    let server_finished = mac(kdf(server_secret, "finished"), h(hellos, S, server_verify)).
    out new {ns, y} {ns, "g"^y, {S, server_verify, server_finished}kdf(server_secret, "key")}.

    let transcript = h(hellos, S, server_verify, server_finished).
    let client_verify = {"client", C}sk(C).
    let client_finished = mac(kdf(client_secret, "finished"), h(transcript, C, client_verify)).
    in pat {C} {C, client_verify, client_finished}kdf(client_secret, "key").
    let key = kdf(kdf(handshake, "master"), "ap traffic", transcript)

claim eavesdropped: secret key in Client passively expect holds
claim client_key: secret key in Client expect attack
claim server_key: secret key in Server expect attack
claim client_agrees: agree Client(S, nc, ns, key) with Server(S, nc, ns, key) expect attack
claim server_agrees: agree Server(C, S, nc, ns, key) with Client(C, S, nc, ns, key) expect attack
