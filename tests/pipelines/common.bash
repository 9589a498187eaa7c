#!/usr/bin/env bash
# What the tests that run real processes share. They end only the processes that they started.

work=$(mktemp -d)
children=()
clean_up() {
  kill -KILL "${children[@]}" 2>/dev/null || true
  wait 2>/dev/null
  rm -rf "$work"
}
trap clean_up EXIT

fail() {
  echo "$*" >&2
  tail -n 20 "$work"/*.log | cut -c -200 >&2 || true
  exit 1
}

# Starts a command whose output goes to the log named first. Its id is left in `started`.
start() {
  "${@:2}" >>"$work/$1.log" 2>&1 &
  started=$!
  children+=("$started")
}

# Ends a process that `start` started, with no warning.
crash() {
  kill -KILL "$1" 2>/dev/null || true
  wait "$1" 2>/dev/null || true
  local i
  for i in "${!children[@]}"; do [[ ${children[i]} != "$1" ]] || unset "children[i]"; done
}

# Runs a command until it succeeds, for at most so many seconds.
within() {
  local end=$((SECONDS + $1))
  until "${@:2}"; do
    ((SECONDS < end)) || return 1
    sleep 0.02
  done
}

# The port that a wzrtpsrc has logged, once it has.
decoder_port() {
  within 30 grep -qs 'listening on' "$work/decoder.log" || fail "the decoder did not start"
  sed -n 's/.*listening on .* port \([0-9]*\)$/\1/p' "$work/decoder.log"
}

# From here on, gst-launch-1.0 is the one in stand-ins/. It moves ports 5000 to 5099 to a range that
# the system gives to no one else by itself.
use_stand_ins() {
  PATH=$(cd "$(dirname "${BASH_SOURCE[0]}")/stand-ins" && pwd):$PATH
  export WZ_FIRST_PORT=$((20000 + $$ % 100 * 100))
}

# start_unit LOG UNIT [SETTING...]: starts a unit's command as systemd would, with these lines for
# its file of settings. Its credentials are files in the work folder.
start_unit() {
  local root settings command
  root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
  local unit=$root/systemd/$2.service.in
  read -r -a settings < <(sed -n 's/^Environment=//; T; s|GST_REGISTRY=[^ ]*||; s|%d|.|g; p' "$unit")
  # shellcheck disable=SC2016 # The shell below expands it.
  command=$(sed -n 's/^ExecStart=//; T; s|@pipelines@|"$0"|; p' "$unit")
  start "$1" env -C "$work" --default-signal=INT "${settings[@]}" "${@:3}" bash -c "exec $command" "$root/pipelines"
}

# Ends all that `start` started, and forgets their logs.
start_afresh() {
  local child
  for child in "${children[@]}"; do crash "$child"; done
  rm -f "$work"/*.log
}

# Whether the log named first has so many frames of any size, as below.
shows_frames() { (($(grep -s 'chain .* bytes' "$work/$1.log" | grep -vc corrupted || true) >= $2)); }

# A decoder that ends in `fakesink silent=false`, under `gst-launch-1.0 -v`, logs each frame.
# Counts those of so many bytes that are not marked as corrupted.
good_frames() { grep "chain .*($1 bytes" "$work/decoder.log" | grep -vc corrupted || true; }
has_good_frames() { (($(good_frames "$1") >= $2)); }

# Waits for more good frames of so many bytes, and says how long the first took.
expect_picture() {
  local before began=${EPOCHREALTIME/./}
  before=$(good_frames "$2")
  within 30 has_good_frames "$2" $((before + 1)) || fail "$1: no picture"
  echo "$1: picture after $(((${EPOCHREALTIME/./} - began) / 1000)) ms"
  within 30 has_good_frames "$2" $((before + 15)) || fail "$1: the picture stopped"
}

# Whether the figures in the log named first show both neighbours sending. How far their views are
# then used depends on the time that the decoder has to spare.
hears_neighbours() {
  local sending='(in-use|unused|waiting|late|unpaired)'
  grep -Eqs "left: $sending . right: $sending" "$work/$1.log"
}
