#include "wz/base/parallel.h"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace wz {
namespace {

struct Loop {
  const std::function<void(int)>& body;
  int count;
  const Loop* outer;  // The one from whose body it was called.
  std::atomic<int> next = 0;
  int helpers = 0;  // This and `failure` are guarded by the pool's mutex.
  std::exception_ptr failure = nullptr;

  [[nodiscard]] bool is_within(const Loop& other) const {
    const Loop* loop = outer;
    while (loop != nullptr && loop != &other) loop = loop->outer;
    return loop != nullptr;
  }
};

const Loop*& running_loop() {
  static thread_local const Loop* loop = nullptr;
  return loop;
}

// Idle workers sleep rather than spin: a host runs many decoders, and cameras beside them.
class Workers {
 public:
  Workers() {
    for (int i = usable_cores(); i > 1; --i) std::thread([this] { serve(); }).detach();
  }

  // Those that are woken would only wait for the lock, if it were still held.
  void open(Loop& loop) {
    std::unique_lock lock(mutex_);
    open_.push_back(&loop);
    lock.unlock();
    opened_.notify_all();
    if (loop.outer != nullptr) helpers_changed_.notify_all();
  }

  void finish(Loop& loop) {
    std::unique_lock lock(mutex_);
    work_on(loop, lock);
    // While it waits, it helps its helpers. Any other loop might want a lock that its caller holds.
    while (loop.helpers > 0) {
      const auto inner =
          std::ranges::find_if(open_, [&](const Loop* other) { return other->is_within(loop); });
      inner != open_.end() ? help(**inner, lock) : helpers_changed_.wait(lock);
    }
  }

 private:
  [[noreturn]] void serve() {
    pthread_setname_np(pthread_self(), "wz-worker");
    std::unique_lock lock(mutex_);
    while (true) {
      opened_.wait(lock, [this] { return !open_.empty(); });
      help(*open_.back(), lock);
    }
  }

  void help(Loop& loop, std::unique_lock<std::mutex>& lock) {
    ++loop.helpers;
    work_on(loop, lock);
    --loop.helpers;
    helpers_changed_.notify_all();
  }

  void work_on(Loop& loop, std::unique_lock<std::mutex>& lock) {
    lock.unlock();
    const Loop* const before = std::exchange(running_loop(), &loop);
    std::exception_ptr failure;
    try {
      for (int i = loop.next++; i < loop.count; i = loop.next++) loop.body(i);
    } catch (...) {
      failure = std::current_exception();
      loop.next = loop.count;
    }
    running_loop() = before;
    lock.lock();
    if (!loop.failure) loop.failure = failure;
    std::erase(open_, &loop);
  }

  std::mutex mutex_;
  std::condition_variable opened_;
  std::condition_variable helpers_changed_;
  std::vector<Loop*> open_;
};

// Never destroyed: decoders may still run as the process exits.
Workers& workers() {
  static Workers& instance = *new Workers;
  return instance;
}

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
  Loop loop{body, count, running_loop()};
  workers().open(loop);
  workers().finish(loop);
  if (loop.failure) std::rethrow_exception(loop.failure);
}

struct BackgroundTask::State {
  explicit State(std::function<void()> work)
      : body([work = std::move(work)](int /*index*/) { work(); }) {}

  std::function<void(int)> body;
  Loop loop{body, 1, nullptr};
};

BackgroundTask::BackgroundTask(std::function<void()> work)
    : state_(std::make_unique<State>(std::move(work))) {
  workers().open(state_->loop);
}

BackgroundTask::~BackgroundTask() {
  state_->loop.next = 1;
  workers().finish(state_->loop);
}

void BackgroundTask::finish() {
  workers().finish(state_->loop);
  if (state_->loop.failure) std::rethrow_exception(state_->loop.failure);
}

}  // namespace wz
