// Running totals of what a decoder did and what went wrong.
#pragma once

#include <cstdint>

#include "wz/base/types.h"

namespace wz {

struct DecoderStats {
  uint64_t key_frames = 0;
  uint64_t wz_frames = 0;
  uint64_t anchor_frames = 0;     ///< Those of them that closed a group.
  uint64_t degraded_frames = 0;   ///< Shown without all the parity that was wanted.
  uint64_t dropped_frames = 0;    ///< Arrived too late, or with no picture to stand in for them.
  uint64_t concealed_frames = 0;  ///< Arrived without their references, and had a stand-in.
  uint64_t frames_without_predictors = 0;  ///< There was no time for the attached ones.
  uint64_t lean_frames = 0;                ///< Decoded with less than full effort.
  uint64_t bad_messages = 0;
  uint64_t later_version_frames = 0;  ///< Those of them that are key frames of a later protocol.
  uint64_t key_bytes = 0;
  uint64_t wz_bytes = 0;  ///< Headers, maps, parity and zero-motion blocks.
  uint64_t feedback_bytes = 0;
  uint64_t codewords = 0;
  uint64_t failed_codewords = 0;
  uint64_t source_coded_codewords = 0;  ///< Those that came plain or entropy-coded.
  uint64_t initial_parity_frames = 0;   ///< Those whose parity came with them.
  uint64_t round_trips = 0;             ///< Counted for each frame that asked in them.
  /// Active blocks, by the way in which their slice or frame came.
  uint64_t parity_blocks = 0;
  uint64_t source_coded_blocks = 0;
  uint64_t zero_motion_blocks = 0;
  Duration round_trip_time{};
  bool steers = false;  ///< Whether the camera sends at once what gets no parity.
  double load = 0;      ///< The share of its time in which a live decoder has lately worked.
  bool searches_motion = true;  ///< If not, its time is too short for that.
  bool has_round_trips = true;  ///< Whether any frame has time to ask for parity.

  /// Adds the totals of a later decoder.
  DecoderStats& operator+=(const DecoderStats& later) {
    using S = DecoderStats;
    for (const auto total : {&S::key_frames,
                             &S::wz_frames,
                             &S::anchor_frames,
                             &S::degraded_frames,
                             &S::dropped_frames,
                             &S::concealed_frames,
                             &S::frames_without_predictors,
                             &S::lean_frames,
                             &S::bad_messages,
                             &S::later_version_frames,
                             &S::key_bytes,
                             &S::wz_bytes,
                             &S::feedback_bytes,
                             &S::codewords,
                             &S::failed_codewords,
                             &S::source_coded_codewords,
                             &S::initial_parity_frames,
                             &S::round_trips,
                             &S::parity_blocks,
                             &S::source_coded_blocks,
                             &S::zero_motion_blocks}) {
      this->*total += later.*total;
    }
    round_trip_time = later.round_trip_time;
    steers = later.steers;
    has_round_trips = later.has_round_trips;
    load = later.load;
    searches_motion = later.searches_motion;
    return *this;
  }
};

}  // namespace wz
