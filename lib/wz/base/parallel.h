// Spreads work over all cores.
#pragma once

#include <functional>
#include <memory>

namespace wz {

/// Those that the process may run on.
int usable_cores();

/// Calls `body(i)` for each i in [0, count), in any order, on the caller and on a pool that the
/// whole process shares. Calls may nest and may come from several threads. The first exception
/// that `body` throws is rethrown here.
void parallel_for(int count, const std::function<void(int)>& body);

/// Work that a thread of that pool takes up as soon as it has nothing else to do.
class BackgroundTask {
 public:
  explicit BackgroundTask(std::function<void()> work);
  BackgroundTask(const BackgroundTask&) = delete;
  BackgroundTask& operator=(const BackgroundTask&) = delete;
  /// Waits for the work if it has begun, and otherwise leaves it undone.
  ~BackgroundTask();

  /// Returns when the work is done, by the caller if no thread has begun it. Rethrows its
  /// exception.
  void finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace wz
