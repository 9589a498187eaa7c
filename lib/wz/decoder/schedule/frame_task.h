// What the scheduler knows of a frame: how far it has come, and how to take it further.
#pragma once

#include <cstdint>
#include <optional>

#include "wz/base/types.h"

namespace wz {

/// The time that a live frame has. Files have no deadlines, and so no budget.
struct TimeBudget {
  Time deadline;   ///< When the picture is due.
  Duration share;  ///< Until the frames predicted from it must start, or else until the deadline.
  Duration spare;  ///< The share, or less if a frame that waits behind this one is due sooner.
};

class FrameTask {
 public:
  enum class Progress : uint8_t {
    kAbsent,       ///< Its header has not arrived.
    kReady,        ///< It can start once its references allow.
    kUnverified,   ///< It is predicted, and no pass of parity is complete.
    kVerified,     ///< At least one pass is complete.
    kFullyDecoded  ///< It wants no more parity.
  };

  virtual ~FrameTask() = default;

  [[nodiscard]] virtual Progress progress() const = 0;
  /// Whether it shares nothing that learns with other frames, and so may be decoded beside them.
  /// True while it is absent.
  [[nodiscard]] virtual bool independent() const = 0;
  /// Whether its header, or an answer to one of its requests, has yet to come.
  [[nodiscard]] virtual bool awaits_message() const = 0;
  /// For an independent frame of a file: does the heavy part of the next start() or work(), while
  /// other frames do the same on other threads.
  virtual void prepare() = 0;
  virtual void start(Time now, const std::optional<TimeBudget>& budget) = 0;
  /// Does one piece of work. False if it can only wait for parity.
  virtual bool work(Time now, const std::optional<TimeBudget>& budget) = 0;
  /// Makes the best picture so far available as a reference.
  virtual void publish() = 0;
  /// Makes the final picture from what there is, at any progress.
  virtual void finish() = 0;
};

}  // namespace wz
