// What follows from a Wyner-Ziv frame's place in its group. The stages read these properties, and
// need not know what kind of frame it is.
#pragma once

namespace wz {

struct FrameRole {
  /// Both references lie in the past, and a skipped block is that of the later one. Otherwise they
  /// lie on either side, and it is their mean.
  bool extrapolated = false;
  /// Its errors pass from group to group. So every active block is checked, and what fails is
  /// reported to the camera.
  bool lasting = false;
  /// The fall in squared error, in squared steps, that one bit of parity must buy. These gave the
  /// least BD-rate; it is lower where other frames are predicted from this one.
  float price_of_bit = 0.075F;
};

inline constexpr FrameRole kAnchorRole{true, true, 0.1F};
inline constexpr FrameRole kMiddleRole{};
inline constexpr FrameRole kLeafRole{.price_of_bit = 0.095F};

}  // namespace wz
