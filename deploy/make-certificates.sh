#!/bin/sh
# Make an authority, and one certificate for a Dask scheduler, its workers and its clients.
# Dask checks who signed a certificate, and not the host's name. Whoever holds key.pem can run
# code on the cluster.
set -eu
folder=${1:?Name a new folder, as in: $0 deploy/tls}
mkdir -m 700 "$folder"
cd "$folder"
new="openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1825"
$new -subj "/CN=ocrpipe authority" -addext keyUsage=critical,keyCertSign \
    -keyout ca.key -out ca.pem 2>/dev/null
$new -subj /CN=ocrpipe -addext basicConstraints=CA:FALSE -CA ca.pem -CAkey ca.key \
    -keyout key.pem -out cert.pem 2>/dev/null
rm ca.key
# The folder keeps other users out, and a container's user must be able to read the key.
chmod 644 key.pem
