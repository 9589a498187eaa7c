// What a decoder tells the rig that its camera is part of, and what it gets from there.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "wz/sideinfo/predictor.h"

namespace wz {

/// A group of which the closing frame has arrived.
struct GroupOutline {
  uint16_t epoch = 0;
  int64_t number = 0;  ///< Of the closing frame.
  Moment closing = {};
  int span = 0;
  int gop = 1;  ///< The span that the camera keeps to when nothing intervenes.
  Duration frame_interval{};
  bool has_wz_frames = false;
  bool anchored = false;  ///< Its closing frame is one of them.
  Time received = {};
  std::optional<Time> first_due = std::nullopt;  ///< Of its earliest frame. Absent for a file.

  [[nodiscard]] bool live() const { return first_due.has_value(); }
};

/// All calls come from the decoder's thread.
class RigLink {
 public:
  virtual ~RigLink() = default;

  /// Nothing if the group may be opened, and it then counts as open. Otherwise when to ask again at
  /// the latest.
  [[nodiscard]] virtual std::optional<Time> ask_turn(const GroupOutline& group, Time now) = 0;
  /// Of the groups that were granted, only the latest `unfinished` are still being decoded. If the
  /// stream has `ended`, no other is to be waited for.
  virtual void note_progress(int unfinished, bool ended, Time now) = 0;
  /// Offers a finished picture to the neighbours.
  virtual void share(std::shared_ptr<const Picture> picture, Size visible,
                     const Moment& moment) = 0;

  /// How many there are now.
  [[nodiscard]] virtual int cameras() const = 0;
  /// Predicts from the neighbours' pictures.
  [[nodiscard]] virtual std::shared_ptr<Predictor> predictor() = 0;
  /// The frame at which the camera should close a group, so as to take turns with its neighbours.
  [[nodiscard]] virtual std::optional<int64_t> wished_closing() = 0;
};

}  // namespace wz
