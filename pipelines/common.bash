# shellcheck shell=bash
# What the scripts here share. Their settings are environment variables:
set -euo pipefail

: "${PORT:=5000}"          # The center's UDP port. The left view's is 2 more, the right's 4 more.
: "${ADDRESS:=0.0.0.0}"    # Where a decoder listens.
: "${DEVICE:=/dev/video0}" # A camera's device.
: "${SOURCE:=}"            # In its place, a launch line that gives video, such as libcamerasrc.
: "${TAP:=}"               # The rest of a launch line that shares the camera, as for a detector.
: "${PROFILE:=live}"       # Or light, for the least CPU at the camera.
: "${GOP:=4}"              # 1, 2, 4 or 8. A frame may wait for GOP - 1 others.
: "${QP:=27}"              # Lower is better, and costs more bits.
: "${BITRATE:=0}"          # In kbit/s, in place of QP.
: "${LATENCY:=0}"          # In ms. 0 is automatic; allow 500 on a lossy link.
: "${KEY_FILE:=}"          # The same key at both ends encrypts the stream.
# With CAMERAS, from 2 to 8, `serve`, `record` and `rtsp` decode a whole rig jointly, as `rig` does.
: "${CAMERAS:=}"
# The camera modes that will do, best first. `gst-device-monitor-1.0 Video/Source` lists what there
# is. A DEVICE gives VGA, in a format that wzenc reads as it is if it has one. A SOURCE gives any size.
vga=width=640,height=480
[[ -n $SOURCE ]] || : "${MODE:="video/x-raw,format={I420,NV12,YUY2,UYVY},$vga;video/x-raw,$vga;image/jpeg,$vga"}"
: "${MODE:=video/x-raw}"
# With no filter before decodebin, GStreamer 1.26's v4l2src chooses DMA buffers, which cannot be linked.
[[ -n $SOURCE || $MODE != ANY ]] || MODE='video/x-raw;image/jpeg;video/x-h264'

# videoconvert asks the source for a format that wzenc reads, and then does nothing. decodebin would
# hide that wish from the source, so raw modes go without it.
to_raw=(! "$MODE" ! decodebin ! videoconvert)
[[ ${MODE//video\/x-raw/} == */* || $MODE == ANY ]] || to_raw=(! "$MODE" ! videoconvert)

# Leaves in `conversion` the cheapest way to wzenc from the source that is given. JPEG goes in as it is.
# If MODE allows more than JPEG, a device is asked whether it has a mode that wzenc reads.
to_encoder() {
  conversion=("${to_raw[@]}")
  [[ $MODE == *image/jpeg* ]] || return 0
  if [[ ${MODE//image\/jpeg/} != *[a-z]/[a-z]* ]] || {
    [[ $1 == v4l2src && $* != *!* ]] && gst-launch-1.0 -q "$@" num-buffers=0 ! "$MODE" ! wzenc ! fakesink &>/dev/null
  }; then
    conversion=(! "$MODE")
  fi
}

# Leaves in `capture` the launch line up to the encoder.
choose_capture() {
  capture=(v4l2src "device=$DEVICE")
  [[ -z $SOURCE ]] || read -r -a capture <<<"${SOURCE//$'\n'/ }"
  # libcamerasrc ignores that wish, and takes the first format allowed. On a Raspberry Pi 5 that is grey.
  if [[ ${capture[0]} == libcamerasrc && $SOURCE != *!* && $MODE == video/x-raw* && $MODE != *format=* ]]; then
    capture+=(! capsfilter 'caps=video/x-raw,format={I420,NV12,YUY2,UYVY}')
  fi
  if [[ -z $TAP ]]; then
    to_encoder "${capture[@]}"
    capture+=("${conversion[@]}")
    return
  fi
  # The tap may ask for any format and size, and for fewer frames. One that is slow misses frames, so it
  # keeps neither the encoder waiting nor many of the camera's buffers. An allocation query would
  # wait in its queue, and the camera with it.
  local tap
  read -r -a tap <<<"${TAP//$'\n'/ }"
  capture+=(
    "${to_raw[@]}" ! tee name=tap ! identity drop-allocation=true ! queue leaky=downstream max-size-buffers=1
    ! videorate drop-only=true ! videoscale ! videoconvert ! "${tap[@]}" tap.
  )
}

# shellcheck disable=SC2034 # The scripts use these.
{
  encode=(wzenc "profile=$PROFILE" "gop=$GOP" "qp=$QP" "bitrate=$BITRATE")
  # gst-launch-1.0 cannot take an empty value.
  key=(${KEY_FILE:+"key-file=$KEY_FILE"})
  receive=(wzrtpsrc "address=$ADDRESS" "${key[@]}")
}

# In a checkout that has been built, nothing need be installed.
here=$(dirname "$0")
build=${WZ_BUILD:-$here/../build}
[[ ! -d $build/gst ]] || export GST_PLUGIN_PATH=${GST_PLUGIN_PATH:-$build/gst} PATH=$PATH:$build/tools

# Leaves the receivers and the joint decoder of a rig in `line`. The view of camera N is rig.src_N.
decode_rig() {
  [[ $CAMERAS =~ ^[2-8]$ ]] || { echo "CAMERAS must be from 2 to 8, not '$CAMERAS'." >&2 && exit 2; }
  local place
  line=(wzrigdec name=rig "latency=$LATENCY")
  for ((place = 0; place < CAMERAS; ++place)); do
    line+=("${receive[@]}" "port=$((PORT + 2 * place))" ! "rig.sink_$place")
  done
}

# Prints the comment that the script opens with.
usage() {
  sed -n '2,/^[^#]/{/shellcheck/d; s/^# \?//p}' "$0"
  echo "More settings are in $here/common.bash."
  exit "${1:-2}"
}
[[ ${1:-} != -h && ${1:-} != --help ]] || usage 0
