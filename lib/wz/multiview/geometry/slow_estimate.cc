#include "wz/multiview/geometry/slow_estimate.h"

#include <sys/resource.h>
#include <unistd.h>

#include <mutex>
#include <opencv2/core.hpp>

namespace wz {

void in_background(bool yields, const std::function<void()>& work) {
  // A rig's cameras all begin at once. Side by side, their estimates would take every core from the
  // first frames. So they take turns, with a third of the claim that another thread has.
  constexpr int kNiceness = 5;
  constexpr int kNicenessIfYielding = 15;
  static std::mutex turn;
  const auto lock = yields ? std::unique_lock<std::mutex>() : std::unique_lock(turn);
  // On Linux this lowers one thread alone.
  setpriority(PRIO_PROCESS, gettid(),
              getpriority(PRIO_PROCESS, gettid()) + (yields ? kNicenessIfYielding : kNiceness));
  // OpenCV runs nested parallel loops serially, so inside this one its work stays on this thread.
  cv::parallel_for_(cv::Range(0, 1), [&](const cv::Range&) { work(); });
}

}  // namespace wz
