// Decides which frame gets the decoder's next piece of work, from references and deadlines alone.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "wz/decoder/schedule/frame_task.h"

namespace wz {

/// Frames are served in the order in which they were added. A live frame that is slow to get its
/// parity is published unfinished, at a time that leaves each frame in the chain of its dependants
/// an equal share, and is finished at its deadline. Frames of files take the time that they need,
/// and those whose references are there are decoded side by side, if all are independent.
class Scheduler {
 public:
  enum class Need : uint8_t { kProvisional, kFinal };
  struct Dependency {
    const FrameTask* reference;  ///< One that is not scheduled, or null, counts as finished.
    Need need = Need::kProvisional;
  };
  /// What a frame may still wait for.
  enum class Patience : uint8_t {
    kFull,
    kNoWaiting,  ///< It uses what has arrived, and is then finished.
    kNoWork,     ///< It is finished as it stands.
  };

  /// Its references must have been added before it. `task` must live until it has been finished.
  void add(FrameTask& task, std::vector<Dependency> dependencies, std::optional<Time> deadline);
  /// These three ignore a frame that has been finished.
  void set_deadline(const FrameTask& task, std::optional<Time> deadline);
  /// Brings the deadline of a live frame forward.
  void finish_by(const FrameTask& task, Time time);
  void set_patience(const FrameTask& task, Patience patience);

  /// On a quick link an answer comes sooner than another frame could be predicted. Live frames are
  /// then decoded one after another, as those of a file always are.
  void set_quick_link(bool quick) { quick_link_ = quick; }
  /// While requests wait in a queue, finish_by() spares a frame that has had no parity. The frames
  /// after it would wait in the same queue, and inherit its errors besides.
  void set_requests_queue(bool queue) { requests_queue_ = queue; }

  /// Does the most urgent piece of work. False if there is none that may be done now.
  bool step(Time now);
  /// Whether a frame waits for parity, and no other work should be begun meanwhile.
  [[nodiscard]] bool blocked() const;
  [[nodiscard]] std::optional<TimeBudget> budget_of(const FrameTask& task, Time now) const;
  /// When step() has something to do even if nothing arrives.
  [[nodiscard]] std::optional<Time> next_wakeup() const;

 private:
  struct Entry {
    FrameTask* task;
    std::vector<Dependency> dependencies;
    std::optional<Time> deadline;
    Patience patience = Patience::kFull;
    // When it must be published for its dependants, and when the most pressed of them is due.
    std::optional<Time> publish_by = std::nullopt;
    Time dependant_due = {};
    bool postponed = false;
    bool published = false;
  };
  using Entries = std::vector<Entry>;

  [[nodiscard]] const Entry* find(const FrameTask* task) const;
  [[nodiscard]] bool has_references(const Entry& entry) const;
  [[nodiscard]] bool blocks(const Entry& entry) const;
  void plan_publication(size_t index, Time now);
  [[nodiscard]] bool may_go_side_by_side() const;
  bool step_side_by_side(Time now);
  bool advance(size_t index, Time now);
  void publish(Entry& entry) const;

  Entries entries_;  // The unfinished frames.
  bool quick_link_ = true;
  bool requests_queue_ = false;
};

}  // namespace wz
