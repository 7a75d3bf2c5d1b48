# The core of the TLS 1.3 handshake: Diffie-Hellman, with a certificate on both sides.
# Source: Rescorla, RFC 8446, "The Transport Layer Security (TLS) Protocol Version 1.3". The
# verdicts: Cremers, Horvat, Hoyland, Scott and van der Merwe, "A comprehensive symbolic analysis
# of TLS 1.3".
# Why: each signature and each Finished covers the whole transcript so far. The client sends the
# last message, so it cannot know that the server has accepted its certificate.
# Left out: negotiation, retries, pre-shared keys, resumption, early data, extensions and alerts.
# A certificate is its owner's name, and one hash, kdf, stands for every use of HKDF.
#
#   C -> S : nc, g^x                                            ClientHello
#   S -> C : ns, g^y,                                           ServerHello
#            {S, {"server", transcript}sk(S), finished}Ks       Certificate, its Verify, Finished
#   C -> S : {C, {"client", transcript}sk(C), finished}Kc       The same, of the client
protocol Tls13

agents A, B
dishonest E
hash h, kdf, mac

role Client(C, S) =
    let hellos = h(nc, "g"^x, ns, gy).
    let handshake = kdf("handshake", gy^x).
    let server_secret = kdf(handshake, "s hs traffic", hellos).
    let client_secret = kdf(handshake, "c hs traffic", hellos).
    out new {nc, x} {nc, "g"^x}.

    let server_verify = {"server", h(hellos, S)}sk(S).
    let server_finished = mac(kdf(server_secret, "finished"), h(hellos, S, server_verify)).
    in pat {ns, gy: msg} {ns, gy, {S, server_verify, server_finished}kdf(server_secret, "key")}.

    let transcript = h(hellos, S, server_verify, server_finished).
    let client_verify = {"client", h(transcript, C)}sk(C).
    let client_finished = mac(kdf(client_secret, "finished"), h(transcript, C, client_verify)).
    out {C, client_verify, client_finished}kdf(client_secret, "key").
    let key = kdf(kdf(handshake, "master"), "ap traffic", transcript)

role Server(S) =
    let hellos = h(nc, gx, ns, "g"^y).
    let handshake = kdf("handshake", gx^y).
    let server_secret = kdf(handshake, "s hs traffic", hellos).
    let client_secret = kdf(handshake, "c hs traffic", hellos).
    in pat {nc, gx: msg} {nc, gx}.

    let server_verify = {"server", h(hellos, S)}sk(S).
    let server_finished = mac(kdf(server_secret, "finished"), h(hellos, S, server_verify)).
    out new {ns, y} {ns, "g"^y, {S, server_verify, server_finished}kdf(server_secret, "key")}.

    let transcript = h(hellos, S, server_verify, server_finished).
    let client_verify = {"client", h(transcript, C)}sk(C).
    let client_finished = mac(kdf(client_secret, "finished"), h(transcript, C, client_verify)).
    in pat {C} {C, client_verify, client_finished}kdf(client_secret, "key").
    let key = kdf(kdf(handshake, "master"), "ap traffic", transcript)

claim client_key: secret key in Client expect holds
claim server_key: secret key in Server expect holds
claim client_agrees: agree injectively Client(S, nc, ns, key) with Server(S, nc, ns, key)
    expect holds
claim server_agrees: agree injectively Server(C, S, nc, ns, key) with Client(C, S, nc, ns, key)
    expect holds
claim server_knows_client: agree Client(C, S, key) with Server(C, S, key) expect attack

claim client_forward_secrecy: secret key in Client despite later keys(C), later keys(S) expect holds
claim server_forward_secrecy: secret key in Server despite later keys(C), later keys(S) expect holds
claim own_key_lost: agree Client(S, key) with Server(S, key) despite keys(C) expect holds
