#include "wz/decoder/group.h"

#include <algorithm>
#include <utility>

#include "wz/decoder/debug/debug_view.h"
#include "wz/protocol/group_order.h"

namespace wz {

Group::Group(const End& previous, const FrameJob* previous_job, Closing closing,
             const std::shared_ptr<const NoiseModels>& noise_models, FrameServices services,
             Scheduler& scheduler, Time now)
    : scheduler_(scheduler),
      stats_(services.stats),
      first_number_(closing.number - closing.span),
      span_(closing.span),
      show_(services.settings.show),
      closing_(std::move(closing.frame)),
      closing_time_(closing.arrival.presentation),
      end_{closing.number, std::make_shared<Reference>(
                               Reference{closing_.picture, {closing_time_, closing_.captured}})},
      jobs_(span_ + 1),
      next_position_(std::min(span_, 1)) {
  if (span_ == 0) return;
  start_ = previous.reference;
  shown_at_ = previous.reference->moment.presentation;
  const Duration length = (closing_time_ - shown_at_) * span_ / (closing.number - previous.number);
  const std::optional<Time>& due = closing.arrival.deadline;
  if (closing.older) {
    FrameJob::Plan plan = plan_anchor(*closing.older, previous, length / span_);
    plan.noise_models = noise_models;
    plan.loop = std::move(closing.loop);
    jobs_.back() = std::make_unique<FrameJob>(std::move(plan), services);
    end_.reference = anchor()->output();
    order_.push_back(span_);
    scheduler.add(*jobs_.back(), {{previous_job, Scheduler::Need::kFinal}}, due);
    // The anchor before gets one share of the time of the first frame that waits for it.
    if (due && previous_job != nullptr) {
      const Duration left = *due - std::max(length, Duration()) * (span_ - 1) / span_ - now;
      scheduler.finish_by(*previous_job, now + std::max(left, Duration()) /
                                                   (GroupMember{.future = span_}.height() + 2));
    }
  }
  std::vector<std::shared_ptr<const Reference>> references(span_ + 1);
  references.front() = previous.reference;
  references.back() = end_.reference;
  for (const auto [position, past, future, level] : group_order(span_)) {
    // Until a frame is announced, it is taken to lie evenly between the ends of the group.
    const Duration age = std::max(length, Duration()) * (span_ - position) / span_;
    Moment moment{closing_time_ - age, std::nullopt};
    if (closing_.captured)
      moment.captured = std::chrono::floor<WallTime::duration>(*closing_.captured - age);
    const FrameSetting setting{
        .visible = closing_.format.size,
        .phase = static_cast<float>(position - past) / static_cast<float>(future - past),
        .frame_interval = length / span_,
        .span = future - past,
        .role = level == 0 ? kMiddleRole : kLeafRole,
        .show = show_};
    jobs_[position] =
        std::make_unique<FrameJob>(FrameJob::Plan{{references[past], references[future]},
                                                  moment,
                                                  setting,
                                                  noise_models,
                                                  first_number_ + position},
                                   services);
    references[position] = jobs_[position]->output();
    order_.push_back(position);
    scheduler.add(*jobs_[position],
                  {{past > 0 ? jobs_[past].get() : previous_job}, {jobs_[future].get()}},
                  due ? std::optional(std::max(now, *due - age)) : std::nullopt);
  }
}

FrameJob::Plan Group::plan_anchor(const End& older, const End& previous,
                                  Duration frame_interval) const {
  // Motion says little about a time that is further ahead than twice its own.
  constexpr float kFurthestPhase = 3;
  const int64_t span = std::max<int64_t>(previous.number - older.number, 1);
  const float phase =
      1 + static_cast<float>(end_.number - previous.number) / static_cast<float>(span);
  return {{older.reference, previous.reference},
          end_.reference->moment,
          {.visible = closing_.format.size,
           .phase = std::min(phase, kFurthestPhase),
           .frame_interval = frame_interval,
           .span = static_cast<int>(std::min<int64_t>(span, kMaxGop)),
           .role = kAnchorRole,
           .show = show_},
          nullptr,
          end_.number};
}

FrameJob* Group::job_of(int64_t number) const {
  const int64_t position = number - first_number_;
  return position >= 0 && position <= span_ ? jobs_[position].get() : nullptr;
}

bool Group::announce(int64_t number, AnnouncedFrame& frame) {
  FrameJob* job = job_of(number);
  if (job == nullptr || !job->announce(frame, closing_.captured)) return false;
  scheduler_.set_deadline(*job, job->arrival()->deadline);
  return true;
}

void Group::receive(int64_t number, ParityIncrement increment) {
  if (FrameJob* job = job_of(number)) job->receive(std::move(increment));
}

// The camera has said which macroblocks are active, but a noisy or refreshed one may be active too.
DecodedFrame Group::with_motion(DecodedFrame frame, const Grid<uint8_t>* active) const {
  if (start_ && start_->picture && !start_->flawed && !frame.degraded) {
    const Grid<uint8_t> candidates =
        active != nullptr ? *active : possibly_differing(*frame.picture, *start_->picture);
    frame.motion = moving_regions(moved_macroblocks(*frame.picture, *start_->picture, &candidates),
                                  frame.format.size);
  }
  return frame;
}

int64_t Group::collect(std::vector<DecodedFrame>& out) {
  for (; next_position_ <= span_; ++next_position_) {
    const FrameJob* job = jobs_[next_position_].get();
    if (job == nullptr) {
      out.push_back(as_shown(with_motion(closing_, nullptr), show_, nullptr));
    } else if (const auto& result = job->result()) {
      collect(*job, *result, out);
    } else {
      break;
    }
  }
  return first_number_ + next_position_;
}

void Group::collect(const FrameJob& job, const FrameJob::Result& result,
                    std::vector<DecodedFrame>& out) {
  const Arrival* arrival = job.arrival();
  if (arrival == nullptr) return;
  const Reference& output = *job.output();
  // A live frame whose time disagrees with its number was damaged on the way.
  const Duration time = output.moment.presentation;
  if (arrival->deadline && &job != anchor() && (time < shown_at_ || time > closing_time_)) {
    ++stats_.dropped_frames;
    return out.push_back({.ticket = arrival->ticket});
  }
  shown_at_ = time;
  ++stats_.wz_frames;
  stats_.anchor_frames += &job == anchor() ? 1 : 0;
  stats_.degraded_frames += result.degraded ? 1 : 0;
  out.push_back(as_shown(with_motion({arrival->ticket, output.picture, closing_.format,
                                      output.moment.captured, result.degraded},
                                     &result.active),
                         show_, result.shown));
}

}  // namespace wz
