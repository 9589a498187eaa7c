// The protocol's version, and the bounds that keep either end's memory and work finite.
#pragma once

#include <cstddef>

#include "wz/picture/grid.h"

namespace wz {

inline constexpr int kProtocolVersion = 1;
/// What a decoder reports that it reads, within that version. From 1 on, that is extended frames.
inline constexpr int kRevision = 1;

inline constexpr int kMinSide = 16;
inline constexpr int kMaxSide = 4096;
inline constexpr int kMaxPixels = 4096 * 2304;

constexpr bool size_supported(Size size) {
  return size.width >= kMinSide && size.height >= kMinSide && size.width <= kMaxSide &&
         size.height <= kMaxSide && size.area() <= kMaxPixels;
}

inline constexpr int kMaxGop = 8;

/// The active blocks of a frame are cut into slices of at most this many, which decode apart.
inline constexpr int kSliceBlocks = 512;
inline constexpr int kMaxSlices = 512;
/// The most codewords that one decoder takes from one slice, unless it goes plane by plane.
inline constexpr int kMaxPasses = 3;
/// Above the whole parity of the longest codeword.
inline constexpr int kMaxParitySize = 1 << 17;

/// A camera's initial parity is its own estimate, times a rate in these units.
inline constexpr int kUnitRate = 64;
inline constexpr int kMaxRate = 255;

/// Parity is served for at most this many frames back. Under 128, as requests carry 8-bit numbers.
inline constexpr int kMaxFramesInFlight = 120;

/// Above a key frame of pure noise at the largest size and the lowest QP.
inline constexpr size_t kMaxMessageSize = size_t{32} << 20;
/// A feedback message fits one datagram.
inline constexpr size_t kMaxFeedbackSize = 1100;

}  // namespace wz
