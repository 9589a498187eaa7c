#include "wz/decoder/decoder.h"

#include <algorithm>
#include <utility>

namespace wz {
namespace {

using namespace std::chrono_literals;

// Counts a message's bookkeeping too, so that tiny ones cannot hold more memory than large ones.
constexpr size_t kBookkeepingBytes = 128;

// A camera keeps no packet longer.
constexpr Duration kLongestRepair = 2s;
// Nothing is known of the link yet. A decoder that has missed the IDR loses this much time.
constexpr Duration kFirstRepair = 200ms;
// A group's other frames come within this time of its key frame. Stand-ins must go out in order.
constexpr Duration kRestOfGroup = 15ms;

}  // namespace

void Decoder::receive(ByteSpan message, Arrival arrival) {
  std::optional<Message> parsed = parse_message(message);
  if (!parsed) {
    ++stats_.bad_messages;
    if (peek_version(message) > kProtocolVersion) ++stats_.later_version_frames;
    if (!is_parity(message)) finished_.push_back({.ticket = arrival.ticket});
    return;
  }
  if (rig_) arrival.predictors.push_back(rig_->predictor());
  last_live_message_ = arrival.deadline ? std::optional(arrival.received) : std::nullopt;
  if (auto* key = std::get_if<KeyFrame>(&*parsed)) {
    stats_.key_bytes += message.size();
    accept({std::move(*key), std::move(arrival)}, message.size());
  } else {
    stats_.wz_bytes += message.size();
    if (auto* header = std::get_if<WzFrame>(&*parsed)) {
      accept(std::move(*header), message.size(), std::move(arrival));
    } else {
      accept(std::get<Parity>(std::move(*parsed)), arrival.received);
    }
  }
  bound_waiting();
  input_ended_ = false;
}

void Decoder::accept(WaitingKey waiting, size_t size) {
  const auto& [key, arrival, anchor] = waiting;
  // A key frame far in the past is no straggler: the numbers wrapped while the link was down.
  const bool wrapped = unwrap(key.number, newest_) < newest_ - int64_t{2} * kMaxFramesInFlight;
  if (key.epoch != epoch_ || wrapped) start_epoch(key, arrival.received);
  const int64_t number = unwrap(key.number, newest_);
  if (number < next_unopened_ || keys_.contains(number)) return drop(arrival);
  newest_ = std::max(newest_, number);
  lost_before_ = std::max(lost_before_, number - key.span);
  bytes_by_frame_[number] += size + kBookkeepingBytes;
  requester_.meter().frame_announced(static_cast<uint8_t>(number));
  has_had_anchors_ = has_had_anchors_ || anchor;
  time_closing_frame(number, arrival);
  keys_.emplace(number, std::move(waiting));
}

void Decoder::accept(WzFrame header, size_t size, Arrival arrival) {
  if (settings_.key_frames_only) return finished_.push_back({.ticket = arrival.ticket});
  if (const std::optional<AnchorHeader>& anchor = header.anchor) {
    KeyFrame key{anchor->epoch, header.number, anchor->span, anchor->captured, std::nullopt, {}};
    return accept({std::move(key), arrival, AnnouncedFrame{std::move(header), arrival}}, size);
  }
  const int64_t number = unwrap(header.number, newest_);
  if (!epoch_ || number > newest_ + kMaxFramesInFlight) return drop(arrival);
  const bool more_on_request = header.initial_parity && header.initial_parity->more_on_request;
  AnnouncedFrame frame{std::move(header), std::move(arrival)};
  if (number >= next_unopened_ && !announced_.contains(number)) {
    announced_.emplace(number, std::move(frame));
  } else if (std::ranges::none_of(groups_, [&](auto& g) { return g.announce(number, frame); })) {
    return drop(frame.arrival);
  }
  bytes_by_frame_[number] += size + kBookkeepingBytes;
  if (more_on_request) frame_to_probe_ = static_cast<uint8_t>(number);
  requester_.meter().frame_announced(static_cast<uint8_t>(number));
}

void Decoder::accept(Parity parity, Time received) {
  time_answer(parity, received);
  const int64_t number = unwrap(parity.frame, newest_);
  const auto bytes = bytes_by_frame_.find(number);
  if (bytes == bytes_by_frame_.end()) return;
  AnnouncedFrame* waiting = nullptr;
  if (const auto found = announced_.find(number); found != announced_.end())
    waiting = &found->second;
  if (const auto found = keys_.find(number); found != keys_.end()) {
    if (auto& anchor = found->second.anchor) waiting = &*anchor;
  }
  const auto group = std::ranges::lower_bound(groups_, number, {}, &Group::last_number);
  for (ParityIncrement& increment : parity.increments) {
    bytes->second += increment.bytes.size() + kBookkeepingBytes;
    if (waiting != nullptr) {
      waiting->increments.push_back(std::move(increment));
    } else if (group != groups_.end()) {
      group->receive(number, std::move(increment));
    }
  }
}

void Decoder::start_epoch(const KeyFrame& key, Time now) {
  end_of_input();
  leaving_epoch_ = true;
  while (step(now)) {
  }
  leaving_epoch_ = false;
  epoch_ = key.epoch;
  last_key_.reset();
  concealment_.reset();
  damage_ = {};
  report_due_ = true;  // A light camera waits to hear what this decoder knows.
  bytes_by_frame_.clear();
  newest_ = key.number;
  next_unopened_ = next_unfinished_ = newest_ - key.span;
  abandon_before_ = lost_before_ = INT64_MIN;
}

void Decoder::end_of_input() {
  input_ended_ = true;
  abandon_before_ = newest_ + 1;
  for (auto late = announced_.upper_bound(newest_); late != announced_.end();) {
    drop(late->second.arrival);
    late = announced_.erase(late);
  }
}

void Decoder::bound_waiting() {
  abandon_before_ = std::max(abandon_before_, newest_ - kMaxFramesInFlight + 1);
  size_t total = 0;
  for (const auto& [number, bytes] : bytes_by_frame_) total += bytes;
  if (total > kMaxWaitingBytes) end_of_input();
}

void Decoder::drop(const Arrival& arrival) {
  ++stats_.dropped_frames;
  finished_.push_back({.ticket = arrival.ticket});
}

// The first time that is given after a step is when that step ended.
void Decoder::note_time(Time now) {
  effort_.note_time(now);
  if (const std::optional<Time> began = std::exchange(working_since_, std::nullopt))
    load_.note_work(*began, now);
}

bool Decoder::step(Time now) {
  note_time(now);
  follow_link();
  limit_patience();
  const bool worked = scheduler_.step(now) || (!scheduler_.blocked() && open_next_group(now));
  if (worked && last_live_message_) working_since_ = now;
  if (worked) collect_finished();
  if (const bool ended = input_ended_ && !leaving_epoch_ && keys_.empty();
      rig_ && (worked || ended))
    rig_->note_progress(static_cast<int>(groups_.size()), ended, now);
  return worked;
}

void Decoder::limit_patience() {
  for (const Group& group : groups_) {
    group.for_each_job([&](int64_t number, const FrameJob& job) {
      const bool lost = job.arrival() == nullptr && !last_live_message_ && number < lost_before_;
      if (lost || job.output()->moment.presentation < late_before_) {
        scheduler_.set_patience(job, Scheduler::Patience::kNoWork);
      } else if (number < abandon_before_) {
        scheduler_.set_patience(job, Scheduler::Patience::kNoWaiting);
      }
    });
  }
}

Group& Decoder::add_group(const Group::End& previous, Group::Closing closing, Time now) {
  const auto before = std::ranges::find(groups_, previous.reference,
                                        [](const Group& group) { return group.end().reference; });
  return groups_.emplace_back(
      previous, before != groups_.end() ? before->anchor() : nullptr, std::move(closing),
      noise_models_,
      FrameServices{settings_, effort_, requester_, load_, damage_, stats_, rig_.get()}, scheduler_,
      now);
}

// An anchor can do without the anchors before it, as the camera repairs what they held.
bool Decoder::follows_last_key(int64_t number, const WaitingKey& waiting) const {
  if (!last_key_) return false;
  const int64_t gap = number - waiting.key.span - last_key_->end.number;
  if (waiting.anchor && waiting.anchor->header.anchor) {
    return gap >= 0 &&
           waiting.anchor->header.anchor->last_key == static_cast<uint16_t>(last_key_->key_number);
  }
  return gap == 0 && waiting.key.format.value_or(last_key_->format) == last_key_->format;
}

// On a live link, a missing key frame may yet be sent again, until it is itself due.
std::optional<Time> Decoder::opening_time() const {
  const auto& [number, waiting] = *keys_.begin();
  const auto& [key, arrival, anchor] = waiting;
  if (!arrival.deadline || number < abandon_before_ ||
      (last_key_ && follows_last_key(number, waiting) &&
       number - key.span == last_key_->end.number))
    return std::nullopt;
  if (last_key_ && number - std::max(key.span, 1) > last_key_->end.number) {
    const Duration length = arrival.presentation - last_key_->end.reference->moment.presentation;
    if (length < kLongestRepair) {
      return *arrival.deadline - length * std::max(key.span, 1) / (number - last_key_->end.number);
    }
  }
  // The stream's first IDR was sent one group ago, and may be under repair.
  if (!concealment_ && !key.format && number == key.span)
    return std::min(*arrival.deadline, arrival.received + kFirstRepair);
  return concealment_ && key.span > 1 ? std::optional(arrival.received + kRestOfGroup)
                                      : std::nullopt;
}

void Decoder::conceal(const Arrival& arrival, int64_t number, Time now) {
  if (!concealment_ || !concealment_->is_next(arrival) || number < next_unopened_ ||
      arrival.presentation > keys_.begin()->second.arrival.presentation ||
      settings_.key_frames_only)
    return drop(arrival);
  const bool in_time = effort_.begin_prediction(
      now, arrival.deadline ? std::optional(*arrival.deadline - now) : std::nullopt);
  ++stats_.concealed_frames;
  add_group({}, {number, 0, arrival, concealment_->stand_in(arrival, in_time)}, now);
  next_unopened_ = number + 1;
}

bool Decoder::has_turn(Time now) {
  if (!rig_) return true;
  const auto& [number, waiting] = *keys_.begin();
  const auto& [key, arrival, anchor] = waiting;
  const StreamFormat format = key.format.value_or(last_key_ ? last_key_->format : StreamFormat());
  const Duration interval = frame_interval(format.frame_rate);
  GroupOutline group{key.epoch,
                     number,
                     {arrival.presentation, key.captured},
                     key.span,
                     format.gop,
                     interval,
                     key.span > 1 || anchor,
                     anchor.has_value(),
                     arrival.received};
  if (arrival.deadline) group.first_due = *arrival.deadline - std::max(key.span - 1, 0) * interval;
  next_turn_ = rig_->ask_turn(group, now);
  if (leaving_epoch_) next_turn_.reset();
  return !next_turn_;
}

bool Decoder::open_next_group(Time now) {
  next_turn_.reset();
  if (keys_.empty() || now < opening_time() || !has_turn(now)) return false;
  auto& [number, waiting] = *keys_.begin();
  // One that has waited behind a later key frame can only have had its number damaged.
  if (waiting.arrival.received < last_opened_.received &&
      waiting.arrival.presentation < last_opened_.presentation) {
    drop(waiting.arrival);
    keys_.erase(keys_.begin());
    return true;
  }
  const bool follows = follows_last_key(number, waiting);
  const int64_t first_decodable = follows ? number - waiting.key.span : number;
  if (!announced_.empty() && announced_.begin()->first < first_decodable) {
    const auto orphan = announced_.extract(announced_.begin());
    wants_idr_ = report_due_ = !waiting.key.format && !follows;
    conceal(orphan.mapped().arrival, orphan.key(), now);
    return true;
  }

  last_opened_ = {.received = waiting.arrival.received,
                  .presentation = waiting.arrival.presentation};
  waiting.anchor ? open_anchor(number, waiting, now) : open_key_frame(number, waiting, now);
  while (!announced_.empty() && announced_.begin()->first <= number) {
    auto& [frame_number, frame] = *announced_.begin();
    if (groups_.empty() || !groups_.back().announce(frame_number, frame)) drop(frame.arrival);
    announced_.erase(announced_.begin());
  }
  next_unopened_ = number + 1;
  keys_.erase(keys_.begin());
  return true;
}

void Decoder::open_key_frame(int64_t number, const WaitingKey& waiting, Time now) {
  const auto& [key, arrival, anchor] = waiting;
  const bool follows = follows_last_key(number, waiting);
  const std::optional<LastKey> previous = std::exchange(last_key_, std::nullopt);
  const std::optional<StreamFormat> format = follows && previous ? previous->format : key.format;
  if (!follows && format) {
    key_decoder_.emplace(format->size);
    load_.expect_pixels(format->size.area());
  }
  auto picture = format && key_decoder_ ? key_decoder_->decode(key.h264) : nullptr;
  wants_idr_ = !picture;
  if (!format || !key_decoder_ || !picture) {
    report_due_ = true;
    return conceal(arrival, number, now);
  }

  // Even a decoder with no time to spare restores an IDR, whose samples are the ones that last.
  if (settings_.refine && (key.format || !arrival.deadline || load_.effort() != Effort::kStill)) {
    picture = key_restorer_.next(picture, key_decoder_->qp());
  } else {
    key_restorer_ = {};
  }
  ++stats_.key_frames;
  damage_.mend_before(number);
  const int span = follows && !settings_.key_frames_only ? key.span : 0;
  const Group::End before = previous ? previous->end : Group::End();
  const Group::End end =
      add_group(before, {number, span, arrival, {arrival.ticket, picture, *format, key.captured}},
                now)
          .end();
  last_key_ = LastKey{end, end, *format, number};
  if (rig_) rig_->share(*picture, format->size, end.reference->moment);
  concealment_.emplace(end.reference, *format, arrival.predictors);
  if (span > 0)
    plan_passes(arrival, span,
                (arrival.presentation - before.reference->moment.presentation) / span, now);
}

void Decoder::open_anchor(int64_t number, WaitingKey& waiting, Time now) {
  auto& [key, arrival, anchor] = waiting;
  wants_idr_ = !follows_last_key(number, waiting);
  if (wants_idr_ || !last_key_ || !anchor) {
    last_key_.reset();
    report_due_ = true;
    return conceal(arrival, number, now);
  }
  const Group::End before = last_key_->end;
  if (number - key.span > before.number) {
    damage_.add(before.number + 1, number - key.span);
    report_due_ = true;
  }
  Group& group = add_group(before,
                           {number,
                            key.span,
                            arrival,
                            {arrival.ticket, nullptr, last_key_->format, key.captured},
                            last_key_->older},
                           now);
  group.announce(number, *anchor);
  last_key_->older = std::exchange(last_key_->end, group.end());
  concealment_ = Concealment(group.end().reference, last_key_->format, arrival.predictors,
                             concealment_ ? concealment_->picture() : nullptr);
  plan_passes(
      arrival, key.span,
      (arrival.presentation - before.reference->moment.presentation) / (number - before.number),
      now);
}

void Decoder::collect_finished() {
  for (; !groups_.empty(); groups_.pop_front()) {
    next_unfinished_ = groups_.front().collect(finished_);
    if (next_unfinished_ <= groups_.front().last_number()) break;
    learn_from(groups_.front());
    // A file's camera waits for this. A live one is better left asleep until the next request, if
    // there are any. A narrow way back gets only the regular reports.
    const bool has_parity = groups_.front().span() > 1 || groups_.front().anchor() != nullptr;
    const bool steers = report().passes == 0 && !requester_.return_path().narrow();
    report_due_ = report_due_ || (has_parity && (!last_live_message_ || steers));
  }
  if (groups_.empty()) next_unfinished_ = next_unopened_;
  bytes_by_frame_.erase(bytes_by_frame_.begin(), bytes_by_frame_.lower_bound(next_unfinished_));
}

void Decoder::learn_from(const Group& group) {
  ByFrameClass<NoiseModel::TrainingStatistics> training;
  std::optional<bool> helped;
  ByFrameClass<bool> seen{};
  group.for_each_job([&](int64_t /*number*/, const FrameJob& job) {
    const auto& result = job.result();
    if (!result) return;
    seen[job.frame_class()] = true;
    training[job.frame_class()] += result->training;
    helped = std::max(helped, result->helped_by_views);
  });
  helped_by_views_ = helped.value_or(helped_by_views_);
  NoiseModels models = *noise_models_;
  for (int i = 0; i < kFrameClasses; ++i) {
    if (seen[i]) models[i].learn(training[i]);
  }
  if (seen != ByFrameClass<bool>{}) set_noise_models(models);
}

DecoderStats Decoder::stats() const {
  DecoderStats stats = stats_;
  stats.load = load_.load();
  stats.searches_motion = load_.effort() != Effort::kStill;
  stats.round_trip_time = requester_.meter().round_trip();
  return stats;
}

}  // namespace wz
