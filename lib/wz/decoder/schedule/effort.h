// How much work a decoder puts into a frame, as plain data.
#pragma once

#include <array>

#include "wz/protocol/limits.h"

namespace wz {

struct Effort {
  /// For one kind of frame.
  struct Stages {
    int most_passes = kMaxPasses;
    bool refines_between_passes = true;  ///< That saves parity.
    bool refines_at_end = true;          ///< That improves only the picture.
    /// From the frame's QP to that of the restoration filter. These gave the least BD-rate: a frame
    /// that is interpolated with care consists of filtered samples, and needs little more.
    int restoration_offset = -2;
    bool operator==(const Stages&) const = default;
  };

  /// If not, the prediction is the references' mean, and all that moves is taken from the camera.
  bool searches_motion = true;
  bool uses_attached_predictors = true;
  int side_views = 2;        ///< With 1, a frame that has both gets the one that has given more.
  bool lean_search = false;  ///< Half the searches, and fewer candidates.
  /// Skipped blocks whose references differ are predicted too, or the mean would show them twice.
  bool predicts_skipped_blocks = true;
  bool one_round = false;           ///< The first request asks for enough parity to need no second.
  bool restores_key_frames = true;  ///< An IDR, whose samples last, is restored in any case.
  /// The most of the active blocks that get parity, if the camera can send the rest without.
  float parity_share = 1;
  Stages interpolated = {.restoration_offset = -9};
  Stages extrapolated = {};
  bool operator==(const Effort&) const = default;
};

inline constexpr Effort kFullEffort{};
inline constexpr Effort kLeanEffort{
    .lean_search = true,
    .interpolated = {.refines_at_end = false, .restoration_offset = -9},
    .extrapolated = {.refines_at_end = false}};
/// Without refinement between them, two passes gain nothing over one.
inline constexpr Effort kBareEffort{.side_views = 1,
                                    .lean_search = true,
                                    .predicts_skipped_blocks = false,
                                    .one_round = true,
                                    .interpolated = {1, false, false},
                                    .extrapolated = {.refines_at_end = false}};
/// On busy footage this costs 0.15 dB against bare effort, for half the time.
inline constexpr Effort kStillEffort{.searches_motion = false,
                                     .uses_attached_predictors = false,
                                     .lean_search = true,
                                     .predicts_skipped_blocks = false,
                                     .one_round = true,
                                     .restores_key_frames = false,
                                     .parity_share = 0,
                                     .interpolated = {1, false, false},
                                     .extrapolated = {1, false, false}};

}  // namespace wz
