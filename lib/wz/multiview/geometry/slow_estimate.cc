#include "wz/multiview/geometry/slow_estimate.h"

#include <sys/resource.h>
#include <unistd.h>

#include <opencv2/core.hpp>

namespace wz {

void in_background(bool yields, const std::function<void()>& work) {
  constexpr int kNiceness = 15;
  // On Linux this lowers one thread alone.
  if (yields) setpriority(PRIO_PROCESS, gettid(), kNiceness);
  // OpenCV runs nested parallel loops serially, so inside this one its work stays on this thread.
  cv::parallel_for_(cv::Range(0, 1), [&](const cv::Range&) { work(); });
}

}  // namespace wz
