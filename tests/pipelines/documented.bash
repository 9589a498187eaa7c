#!/usr/bin/env bash
# Finds the launch lines in the README, the docs and the elements' headers, and starts them.
# It follows common.bash, and needs `root`.

# Each of these prints a command on each line, and an empty line after each block.
commands_in_markdown() {
  awk '/^[^ ]/ { print "" }
       /^    gst-launch-1.0 / { inside = 1 }
       inside { inside = sub(/\\$/, ""); printf "%s%s", $0, inside ? "" : "\n" }
       END { print "" }' "$1"
}
commands_in_header() {
  awk 'inside && !/^\/\/     / { inside = 0; print "" }
       /^\/\/   gst-launch-1.0 / { inside = 1 }
       inside { printf "%s", substr($0, 3) }
       END { print "" }' "$1"
}

documents=("${root:?}/README.md" "$root"/docs/*.md)
mapfile -t headers < <(find "$root/gst" -name '*.h' | sort)

# Calls a function with the commands of each code block.
for_each_block() {
  local command file block=()
  while read -r -u 3 command; do
    if [[ -n $command ]]; then
      block+=("$command")
    elif ((${#block[@]} > 0)); then
      "$1" "${block[@]}"
      block=()
    fi
  done 3< <(
    for file in "${documents[@]}"; do commands_in_markdown "$file"; done
    for file in "${headers[@]}"; do commands_in_header "$file"; done
  )
}

has_camera() { [[ $* =~ v4l2src|libcamerasrc ]]; }

# Makes the work folder the current one, with the key and the folder that the lines name.
prepare_for_lines() {
  cd "${work:?}" || exit
  mkdir shared
  "$root/pipelines/encrypted" new-key rig.key
}

# start_line LOG COMMAND: with a stock camera of its own for rtsp://CAMERA.
start_line() {
  local command=$2
  if [[ $command == *rtsp://CAMERA* ]]; then
    rm -f rtsp-port
    # It keeps to the build's registry, as gst-launch-1.0 may be of another GStreamer.
    # shellcheck disable=SC2016 # The inner shell expands it.
    start rtsp-camera env "GST_REGISTRY=$WZ_BUILD/tests/registry.bin" sh -c 'exec "$WZ_BUILD/tests/rtsp-camera" >rtsp-port'
    within 30 test -s rtsp-port || fail "the RTSP camera did not start"
    command=${command//rtsp:\/\/CAMERA/rtsp://127.0.0.1:$(<rtsp-port)}
  fi
  start "$1" bash -c "exec env $command"
}

# expect_playing LOG COMMAND
expect_playing() {
  within 30 grep -qs 'Setting pipeline to PLAYING\|^ERROR' "$1.log" || fail "it does not play: $2"
  expect_no_error "$2"
  [[ $2 != *rtspsrc* ]] ||
    within 30 grep -q '\.GstGhostPad:left: caps = video/x-raw' "$1.log" || fail "no side view: $2"
}
expect_no_error() { ! grep -E '^(ERROR|WARNING: erroneous)' ./*.log || fail "in: $*"; }
