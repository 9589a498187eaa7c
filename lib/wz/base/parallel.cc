#include "wz/base/parallel.h"

#include <pthread.h>
#include <sched.h>

#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace wz {
namespace {

struct Loop {
  const std::function<void(int)>& body;
  int count;
  std::atomic<int> next = 0;
  int helpers = 0;  // This and `failure` are guarded by the pool's mutex.
  std::exception_ptr failure = nullptr;
};

// Idle workers sleep rather than spin: a host runs many decoders, and cameras beside them.
class Workers {
 public:
  Workers() {
    for (int i = usable_cores(); i > 1; --i) std::thread([this] { serve(); }).detach();
  }

  void run(Loop& loop) {
    std::unique_lock lock(mutex_);
    open_.push_back(&loop);
    opened_.notify_all();
    work_on(loop, lock);
    helper_left_.wait(lock, [&] { return loop.helpers == 0; });
  }

 private:
  [[noreturn]] void serve() {
    pthread_setname_np(pthread_self(), "wz-worker");
    std::unique_lock lock(mutex_);
    while (true) {
      opened_.wait(lock, [this] { return !open_.empty(); });
      Loop& loop = *open_.back();
      ++loop.helpers;
      work_on(loop, lock);
      --loop.helpers;
      helper_left_.notify_all();
    }
  }

  void work_on(Loop& loop, std::unique_lock<std::mutex>& lock) {
    lock.unlock();
    std::exception_ptr failure;
    try {
      for (int i = loop.next++; i < loop.count; i = loop.next++) loop.body(i);
    } catch (...) {
      failure = std::current_exception();
      loop.next = loop.count;
    }
    lock.lock();
    if (!loop.failure) loop.failure = failure;
    std::erase(open_, &loop);
  }

  std::mutex mutex_;
  std::condition_variable opened_;
  std::condition_variable helper_left_;
  std::vector<Loop*> open_;
};

}  // namespace

int usable_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0
             ? CPU_COUNT(&cores)
             : static_cast<int>(std::thread::hardware_concurrency());
}

void parallel_for(int count, const std::function<void(int)>& body) {
  if (count <= 1) {
    if (count == 1) body(0);
    return;
  }
  static Workers& workers =
      *new Workers;  // Never destroyed: decoders may still run as the process exits.
  Loop loop{body, count};
  workers.run(loop);
  if (loop.failure) std::rethrow_exception(loop.failure);
}

}  // namespace wz
