// What an encoder costs when it runs as a camera does: in real time, sending RTP to a decoder.
#pragma once

#include "bench/results.h"
#include "footage/footage.h"

namespace wz::bench {

/// Plays the footage forth and back in this process, to a decoder in another, over loopback.
/// Footage that was recorded as JPEG is played as JPEG.
/// About `seconds` are timed, once it is under way. The cost includes that of measure_idle().
LiveCost measure_live(const tool::Footage& footage, const Codec& codec, int seconds);

/// What the camera costs with no encoder.
double measure_idle(const tool::Footage& footage, int seconds);

}  // namespace wz::bench
