#!/usr/bin/env bash
# Spreads one render over processes with GNU parallel, and merges the shards.
#
#     examples/parallel.sh 8 poster.png fern --size 4096 --samples 1e11
#
# Run it again after an interruption: each shard goes on from its checkpoint. For several machines that
# share this folder, set PARALLEL="--sshloginfile hosts --workdir .".
set -euo pipefail
shards=$1 output=$2
shift 2
parts=$output.parts
mkdir -p "$parts"

# Each process already uses every core, so a machine runs one at a time.
seq "$shards" | parallel --jobs 1 --halt soon,fail=1 --quote \
    gifs render "$@" --quiet --shard "{}/$shards" --resume -o "$parts/{}.density"
gifs merge "$parts"/*.density -o "$output"
