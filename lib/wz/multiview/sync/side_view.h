// The frames of a neighbouring camera, as a predictor sees them.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <utility>

#include "wz/multiview/sync/frame_timing.h"
#include "wz/picture/picture.h"

namespace wz {

struct SideFrame {
  SideFrame(std::shared_ptr<const Picture> shared, Size size, const Moment& taken)
      : owner(std::move(shared)), picture(*owner), visible(size), moment(taken) {}
  SideFrame(Picture own, Size size, const Moment& taken)
      : SideFrame(std::make_shared<const Picture>(std::move(own)), size, taken) {}

  const std::shared_ptr<const Picture> owner;
  const Picture& picture;  ///< With its edges extended.
  Size visible;
  Moment moment;
};

/// A side camera's frames at the moments of a FrameTiming's past, present and future.
using SideFrames = std::array<std::shared_ptr<const SideFrame>, 3>;

class SideView {
 public:
  virtual ~SideView() = default;

  /// May wait as long as the patience. An entry is null if no frame is near enough in time.
  [[nodiscard]] virtual SideFrames frames_for(const FrameTiming& timing) = 0;
  /// For frames that are welcome, but not worth a live frame's time.
  [[nodiscard]] virtual SideFrames frames_at_hand(const FrameTiming& timing) {
    return frames_for(timing);
  }
  /// As LatenessMeter has it, for a view whose frames come live.
  [[nodiscard]] virtual std::optional<Duration> lateness() { return std::nullopt; }
};

/// Left and right.
using SideViews = std::array<std::shared_ptr<SideView>, 2>;

}  // namespace wz
