#include "wz/decoder/schedule/scheduler.h"

#include <algorithm>
#include <utility>

#include "wz/base/parallel.h"

namespace wz {

using Progress = FrameTask::Progress;

void Scheduler::add(FrameTask& task, std::vector<Dependency> dependencies,
                    std::optional<Time> deadline) {
  std::erase_if(dependencies, [&](const Dependency& on) { return find(on.reference) == nullptr; });
  entries_.push_back({&task, std::move(dependencies), deadline});
}

void Scheduler::set_deadline(const FrameTask& task, std::optional<Time> deadline) {
  const auto entry = std::ranges::find(entries_, &task, &Entry::task);
  if (entry != entries_.end()) entry->deadline = deadline;
}

void Scheduler::finish_by(const FrameTask& task, Time time) {
  if (requests_queue_ && task.progress() < Progress::kVerified) return;
  const auto entry = std::ranges::find(entries_, &task, &Entry::task);
  if (entry != entries_.end() && entry->deadline)
    entry->deadline = std::min(*entry->deadline, time);
}

void Scheduler::set_patience(const FrameTask& task, Patience patience) {
  const auto entry = std::ranges::find(entries_, &task, &Entry::task);
  if (entry != entries_.end()) entry->patience = patience;
}

const Scheduler::Entry* Scheduler::find(const FrameTask* task) const {
  const auto entry = std::ranges::find(entries_, task, &Entry::task);
  return entry != entries_.end() ? &*entry : nullptr;
}

bool Scheduler::has_references(const Entry& entry) const {
  return std::ranges::all_of(entry.dependencies, [this](const Dependency& on) {
    return on.need == Need::kProvisional && find(on.reference)->published;
  });
}

bool Scheduler::blocks(const Entry& entry) const {
  return entry.task->progress() > Progress::kReady && !entry.published &&
         (!entry.deadline || quick_link_);
}

bool Scheduler::blocked() const {
  return std::ranges::any_of(entries_, [this](const Entry& entry) { return blocks(entry); });
}

bool Scheduler::step(Time now) {
  if (may_go_side_by_side()) return step_side_by_side(now);
  for (size_t index = 0; index < entries_.size(); ++index) {
    if (advance(index, now)) return true;
    if (blocks(entries_[index])) break;
  }
  return false;
}

// A dependant at the end of a chain of n frames leaves each of them an n-th of its time.
void Scheduler::plan_publication(size_t index, Time now) {
  Entry& entry = entries_[index];
  std::vector<int> chain(entries_.size());
  chain[index] = 1;
  for (size_t later = index + 1; later < entries_.size(); ++later) {
    for (const auto& [reference, need] : entries_[later].dependencies) {
      const int before = chain[find(reference) - entries_.data()];
      if (before > 0 && need == Need::kProvisional)
        chain[later] = std::max(chain[later], before + 1);
    }
    const std::optional<Time>& due = entries_[later].deadline;
    if (chain[later] == 0 || !due) continue;
    const Time limit = now + (*due - now) / chain[later];
    if (entry.publish_by && *entry.publish_by <= limit) continue;
    entry.publish_by = limit;
    entry.dependant_due = *due;
  }
}

// A live frame's effort is chosen when it starts, and its sibling is due later.
bool Scheduler::may_go_side_by_side() const {
  return std::ranges::all_of(entries_, [](const Entry& entry) {
    return !entry.deadline && entry.patience == Patience::kFull && entry.task->independent();
  });
}

// Each round waits for all its answers. So the frames stay in step, their requests share messages,
// and nothing depends on the order in which the answers come.
bool Scheduler::step_side_by_side(Time now) {
  PooledVector<FrameTask*> tasks;
  for (const Entry& entry : entries_) {
    if (entry.dependencies.empty()) tasks.push_back(entry.task);
  }
  if (tasks.empty() || std::ranges::any_of(tasks, &FrameTask::awaits_message)) return false;
  parallel_for(static_cast<int>(tasks.size()), [&](int i) { tasks[i]->prepare(); });
  bool worked = false;
  for (const FrameTask* task : tasks) worked = advance(find(task) - entries_.data(), now) || worked;
  return worked;
}

bool Scheduler::advance(size_t index, Time now) {
  Entry& entry = entries_[index];
  if (!has_references(entry)) return false;
  if (!entry.publish_by) plan_publication(index, now);
  FrameTask& task = *entry.task;
  const Progress progress = task.progress();
  const bool overdue =
      entry.patience == Patience::kNoWork || (entry.deadline && now >= *entry.deadline);
  if (!overdue && progress != Progress::kFullyDecoded) {
    if (progress == Progress::kReady) {
      task.start(now, budget_of(task, now));
      return true;
    }
    if (!entry.published && entry.publish_by &&
        (now >= *entry.publish_by || (entry.postponed && progress == Progress::kVerified))) {
      publish(entry);
      return true;
    }
    if (progress != Progress::kAbsent && task.work(now, budget_of(task, now))) return true;
    if (entry.patience == Patience::kFull) return false;
  }
  task.finish();
  entries_.erase(entries_.begin() + static_cast<ptrdiff_t>(index));
  for (Entry& other : entries_)
    std::erase_if(other.dependencies, [&](const Dependency& on) { return on.reference == &task; });
  return true;
}

// Dependants copy their skipped blocks from the reference, so no later parity mends what a wrong
// one passes on. Where answers come quickly, its first pass is worth half of their time.
void Scheduler::publish(Entry& entry) const {
  if (entry.publish_by && entry.task->progress() == Progress::kUnverified && blocks(entry) &&
      !std::exchange(entry.postponed, true)) {
    *entry.publish_by += (entry.dependant_due - *entry.publish_by) / 2;
    return;
  }
  entry.task->publish();
  entry.published = true;
}

std::optional<TimeBudget> Scheduler::budget_of(const FrameTask& task, Time now) const {
  const auto entry = std::ranges::find(entries_, &task, &Entry::task);
  if (entry == entries_.end() || !entry->deadline) return std::nullopt;
  const Time deadline = *entry->deadline;
  const Time limit = entry->publish_by.value_or(now);
  const Duration share = (now < limit ? limit : deadline) - now;
  TimeBudget budget{deadline, share, share};
  for (auto other = entry; other != entries_.end(); ++other) {
    if (other->deadline) budget.spare = std::min(budget.spare, *other->deadline - now);
  }
  return budget;
}

std::optional<Time> Scheduler::next_wakeup() const {
  std::optional<Time> wakeup;
  for (const Entry& entry : entries_) {
    if (has_references(entry)) {
      wakeup = earlier(wakeup, entry.deadline);
      if (!entry.published) wakeup = earlier(wakeup, entry.publish_by);
    }
    if (blocks(entry)) break;
  }
  return wakeup;
}

}  // namespace wz
