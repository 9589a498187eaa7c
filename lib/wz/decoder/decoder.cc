#include "wz/decoder/decoder.h"

#include <algorithm>
#include <utility>

#include "wz/base/parallel.h"
#include "wz/decoder/rate/round_budget.h"

namespace wz {

void Decoder::receive(ByteSpan message, Arrival arrival) {
  std::optional<Message> parsed = parse_message(message);
  if (!parsed) {
    ++stats_.bad_messages;
    if (peek_version(message) > kProtocolVersion) ++stats_.later_version_frames;
    if (!is_parity(message)) finished_.push_back({.ticket = arrival.ticket});
    return;
  }
  if (rig_.link() != nullptr) arrival.predictors.push_back(rig_.link()->predictor());
  reporter_.note_message(arrival.deadline.has_value(), arrival.received);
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
  if (inbox_.overflows()) end_of_input();
  input_ = Input::kOpen;
}

void Decoder::accept(ClosingFrame frame, size_t size) {
  const Time received = frame.arrival.received;
  const Duration transit = received.time_since_epoch() - frame.arrival.presentation;
  if (inbox_.starts_epoch(frame.key)) {
    start_epoch(frame.key, received);
    const int gop = frame.key.format ? frame.key.format->gop : frame.key.span;
    steering_ = ParitySteering(gop <= 2 || !frame.arrival.predictors.empty());
  }
  has_views_ = rig_.link() != nullptr || !frame.arrival.predictors.empty();
  if (!inbox_.add(frame)) return drop(frame.arrival);
  inbox_.count(frame.number, size);
  const auto low_number = static_cast<uint8_t>(frame.number);
  requester_.meter().frame_announced(low_number);
  requester_.return_path().frame_arrived(transit, received);
  if (requester_.return_path().narrow() ||
      (pass_planner_.anchor_passes() == 0 && stats_.anchor_frames > 0))
    reporter_.may_probe(low_number);
}

void Decoder::accept(WzFrame header, size_t size, Arrival arrival) {
  // An anchor that needs no parity stands in for a key frame.
  if (settings_.key_frames_only && (!header.anchor || header.passes > 0))
    return finished_.push_back({.ticket = arrival.ticket});
  stats_.steers = header.extended && header.transform == Transform::k8x8;
  effort_.set_steered(stats_.steers);
  if (const std::optional<AnchorHeader>& anchor = header.anchor) {
    KeyFrame key{anchor->epoch, header.number, anchor->span, anchor->captured, anchor->format, {}};
    if (header.passes == 0) reporter_.may_probe(static_cast<uint8_t>(header.number));
    return accept({std::move(key), arrival, AnnouncedFrame{std::move(header), arrival}}, size);
  }
  const std::optional<int64_t> number = inbox_.number_of(header);
  if (!number) return drop(arrival);
  const bool asks_nothing =
      header.initial_parity ? header.initial_parity->more_on_request : header.passes == 0;
  AnnouncedFrame frame{std::move(header), std::move(arrival)};
  if (!inbox_.add(*number, frame) &&
      std::ranges::none_of(groups_, [&](Group& group) { return group.announce(*number, frame); }))
    return drop(frame.arrival);
  inbox_.count(*number, size);
  if (asks_nothing) reporter_.may_probe(static_cast<uint8_t>(*number));
  requester_.meter().frame_announced(static_cast<uint8_t>(*number));
}

void Decoder::accept(Parity parity, Time received) {
  requester_.meter().answered(parity.frame, received);
  const bool was_narrow = requester_.return_path().narrow();
  requester_.return_path().answered(parity, received);
  if (requester_.return_path().narrow() != was_narrow) reporter_.make_urgent();
  const int64_t number = inbox_.number_of(parity);
  if (!inbox_.is_counted(number)) return;
  AnnouncedFrame* waiting = inbox_.find(number);
  const auto group = std::ranges::lower_bound(groups_, number, {}, &Group::last_number);
  for (ParityIncrement& increment : parity.increments) {
    inbox_.count(number, increment.bytes.size());
    if (waiting != nullptr) {
      waiting->increments.push_back(std::move(increment));
    } else if (group != groups_.end()) {
      group->receive(number, std::move(increment));
    }
  }
}

void Decoder::start_epoch(const KeyFrame& key, Time now) {
  end_of_input();
  input_ = Input::kLeavingEpoch;
  while (step(now)) {
  }
  inbox_.start_epoch(key);
  chain_.restart();
  reporter_.make_urgent();  // The camera waits to hear what this decoder reads.
}

void Decoder::end_of_input() {
  input_ = Input::kEnded;
  for (const Arrival& unclosed : inbox_.give_up()) drop(unclosed);
}

void Decoder::drop(const Arrival& arrival) {
  ++stats_.dropped_frames;
  finished_.push_back({.ticket = arrival.ticket});
}

bool Decoder::step(Time now) {
  effort_.note_time(now);
  scheduler_.set_quick_link(requester_.meter().round_trip() <= kQuickRoundTrip &&
                            !requester_.return_path().strained());
  scheduler_.set_requests_queue(requester_.return_path().narrow());
  limit_patience();
  // A file's next key frame has usually come while its last group is being decoded.
  if (const ClosingFrame* next = inbox_.next_closing();
      next != nullptr && !next->arrival.deadline && (!groups_.empty() || rig_.ask_again()))
    chain_.look_ahead(*next, settings_.refine);
  bool worked = scheduler_.step(now) || (!scheduler_.blocked() && open_next_group(now));
  if (worked && reporter_.live()) effort_.began_work(now);
  // A file's groups may be collected in several steps.
  if (const size_t open = groups_.size(); worked || (open > 0 && !reporter_.live())) {
    collect_finished();
    worked = worked || groups_.size() < open;
  }
  if (const bool ended = input_ == Input::kEnded && inbox_.next_closing() == nullptr;
      rig_.link() != nullptr && (worked || ended))
    rig_.link()->note_progress(static_cast<int>(groups_.size()), ended, now);
  return worked;
}

void Decoder::limit_patience() {
  for (const Group& group : groups_) {
    group.for_each_job([&](int64_t number, const FrameJob& job) {
      const bool lost =
          job.arrival() == nullptr && !reporter_.live() && inbox_.is_overtaken(number);
      if (lost || job.output()->moment.presentation < late_before_) {
        scheduler_.set_patience(job, Scheduler::Patience::kNoWork);
      } else if (inbox_.is_abandoned(number)) {
        scheduler_.set_patience(job, Scheduler::Patience::kNoWaiting);
      }
    });
  }
}

std::optional<Time> Decoder::opening_time(const ClosingFrame& frame) const {
  return inbox_.is_abandoned(frame.number) ? std::nullopt : chain_.worth_waiting_until(frame);
}

bool Decoder::open_next_group(Time now) {
  rig_.forget_refusal();
  const ClosingFrame* next = inbox_.next_closing();
  if (next == nullptr || now < opening_time(*next) ||
      !rig_.take_turn(*next, chain_.format_at(*next), input_ == Input::kLeavingEpoch, now))
    return false;
  // One that has waited behind a later key frame can only have had its number damaged.
  if (next->arrival.received < last_opened_.received &&
      next->arrival.presentation < last_opened_.presentation) {
    drop(inbox_.take_closing().arrival);
    return true;
  }
  const int64_t number = next->number;
  const bool follows = chain_.is_followed_by(*next);
  if (const auto orphan = inbox_.take_between(follows ? number - next->key.span : number)) {
    wants_idr_ = !next->key.format && !follows;
    if (wants_idr_) reporter_.make_urgent();
    const Arrival& arrival = orphan->second.arrival;
    arrival.presentation > next->arrival.presentation ? drop(arrival)
                                                      : conceal(arrival, orphan->first, now);
    return true;
  }

  last_opened_ = {.received = next->arrival.received, .presentation = next->arrival.presentation};
  open(inbox_.take_closing(), now);
  while (auto between = inbox_.take_between(number + 1)) {
    auto& [its_number, frame] = *between;
    if (groups_.empty() || !groups_.back().announce(its_number, frame)) drop(frame.arrival);
  }
  inbox_.opened(number);
  return true;
}

void Decoder::open(ClosingFrame frame, Time now) {
  const Arrival& arrival = frame.arrival;
  if (rig_.link() != nullptr && arrival.deadline)
    effort_.set_rig(rig_.link()->cameras(), usable_cores());
  if (frame.key.format && !chain_.is_followed_by(frame))
    effort_.expect_size(frame.key.format->size);
  const bool restored = settings_.refine && (frame.key.format || !arrival.deadline ||
                                             effort_.usual().restores_key_frames);
  // Such a decoder asks for no repairs.
  if (settings_.key_frames_only && frame.anchor && !chain_.is_next(frame) && !frame.key.format &&
      frame.anchor->header.anchor.value_or(AnchorHeader()).refreshed == 0)
    return drop(arrival);
  std::optional<ClosingChain::Link> link =
      frame.anchor ? chain_.place_anchor(frame) : chain_.decode_key(frame, restored);
  wants_idr_ = !link;
  if (!link) {
    reporter_.make_urgent();
    return conceal(arrival, frame.number, now);
  }
  if (settings_.key_frames_only) link->closing.span = frame.anchor ? 1 : 0;
  const StreamFormat format = link->closing.frame.format;
  Group& group = add_group(link->previous, std::move(link->closing), now);
  const Reference& end = *group.end().reference;
  if (frame.anchor) {
    group.announce(frame.number, *frame.anchor);
  } else {
    ++stats_.key_frames;
    if (rig_.link() != nullptr) rig_.link()->share(end.picture, format.size, end.moment);
  }
  chain_.advance(frame, format, group.end());
  if (group.span() == 0 || !arrival.deadline) return;
  const Duration interval = (arrival.presentation - link->previous.reference->moment.presentation) /
                            (frame.number - link->previous.number);
  requester_.set_group_time(*arrival.deadline - now - interval * (group.span() - 1));
  pass_planner_.note({group.span(), format.gop, frame.anchor.has_value(), interval,
                      now - arrival.received, *arrival.deadline - now},
                     requester_.meter());
}

void Decoder::conceal(const Arrival& arrival, int64_t number, Time now) {
  Concealment* concealment = chain_.concealment();
  if (concealment == nullptr || !concealment->is_next(arrival) || number < inbox_.next_unopened() ||
      settings_.key_frames_only)
    return drop(arrival);
  const bool in_time = effort_.begin_stand_in(now, arrival.deadline);
  ++stats_.concealed_frames;
  add_group({}, {number, 0, arrival, concealment->stand_in(arrival, in_time)}, now);
  inbox_.opened(number);
}

Group& Decoder::add_group(const Group::End& previous, Group::Closing closing, Time now) {
  const auto before = std::ranges::find(groups_, previous.reference,
                                        [](const Group& group) { return group.end().reference; });
  return groups_.emplace_back(
      previous, before != groups_.end() ? before->anchor() : nullptr, std::move(closing),
      noise_.models(),
      FrameServices{settings_, effort_, requester_, chain_.damage(), stats_, weights_, rig_.link()},
      scheduler_, now);
}

void Decoder::collect_finished() {
  for (; !groups_.empty(); groups_.pop_front()) {
    Group& group = groups_.front();
    inbox_.finished_before(group.collect(finished_));
    if (inbox_.next_unfinished() <= group.last_number()) return;
    const ParityMap map_before = steering_.map();
    learn_from(group);
    // A file's camera must hear of each map, with the group that made it, to code the same way
    // every time.
    if (!reporter_.live() && steering_.map() != map_before) {
      reporter_.make_urgent();
      if (groups_.size() > 1) return groups_.pop_front();
    }
    // A file's camera waits for this. A live one is better left asleep until the next request, if
    // there are any. A narrow way back gets only the regular reports.
    const ReturnPathGauge& link = requester_.return_path();
    const bool has_parity = group.span() > 1 || group.anchor() != nullptr;
    const bool sets_initial_rate = report().passes == 0 && !stats_.steers;
    // The link's own reports ride with these, and the camera needs them to find its rate.
    const bool has_news = (sets_initial_rate || link.frames_are_late()) && !link.narrow();
    if (has_parity && (!reporter_.live() || has_news)) reporter_.make_urgent();
  }
  inbox_.finished_before(inbox_.next_unopened());
}

void Decoder::learn_from(const Group& group) {
  std::optional<bool> helped;
  SourceWeights::Evidence sources;
  group.for_each_job([&](int64_t /*number*/, const FrameJob& job) {
    const auto& result = job.result();
    if (!result) return;
    noise_.add_frame(job.account().frame_class, result->training);
    requester_.learn_from(job.account());
    sources += result->sources;
    helped = std::max(helped, result->helped_by_views);
    if (result->tally) steering_.note(*result->tally);
  });
  helped_by_views_ = helped.value_or(helped_by_views_);
  noise_.end_group();
  weights_.learn(sources);
  steer(std::max(group.span(), 1));
}

void Decoder::steer(int frames) {
  const Report time_for = report();
  const bool live = reporter_.live();
  steering_.end_group(frames,
                      {live, live ? effort_.usual().parity_share : 1, time_for.anchor_passes > 0,
                       time_for.passes > 0, has_views_, helped_by_views_});
}

Report Decoder::report() const {
  const int rounds = requester_.return_path().narrow() ? 0 : settings_.max_round_trips;
  const int most_passes = rounds < 0 ? kMaxPasses : passes_for(rounds);
  return {.epoch = inbox_.epoch().value_or(0),
          .next_frame = static_cast<uint16_t>(inbox_.next_unfinished()),
          .wants_idr = wants_idr_,
          .passes = std::min(pass_planner_.passes(), most_passes),
          .decoder = id_,
          .rate = requester_.initial_rate(),
          .helped_by_views = helped_by_views_,
          .anchor_passes = std::min(pass_planner_.anchor_passes(), most_passes),
          .overloaded = effort_.overloaded(),
          .revision = kRevision};
}

Messages Decoder::take_feedback(Time now) {
  effort_.note_time(now);
  if (settings_.key_frames_only) return {};
  Feedback feedback{report(), {}, chain_.damage().outstanding()};
  feedback.parity_map = steering_.map();
  if (const auto closing = rig_.link() != nullptr ? rig_.link()->wished_closing() : std::nullopt)
    feedback.close_group_at = static_cast<uint16_t>(*closing);
  if (reporter_.may_request(now)) {
    for (const Group& group : groups_) {
      group.for_each_job([&](int64_t /*number*/, FrameJob& job) {
        job.add_requests(now, scheduler_.budget_of(job, now), feedback.requests);
      });
    }
  }
  Messages messages = reporter_.take(std::move(feedback), now);
  for (const Bytes& message : messages) stats_.feedback_bytes += message.size();
  return messages;
}

std::optional<Time> Decoder::next_wakeup() const {
  std::optional<Time> repeat;
  for (const Group& group : groups_) {
    group.for_each_job([&](int64_t /*number*/, const FrameJob& job) {
      repeat = earlier(repeat, job.next_repeat());
    });
  }
  std::optional<Time> wakeup = scheduler_.next_wakeup();
  if (!settings_.key_frames_only) wakeup = earlier(wakeup, reporter_.next_wakeup(repeat));
  if (const ClosingFrame* next = inbox_.next_closing(); next != nullptr && !scheduler_.blocked())
    wakeup = earlier(wakeup, rig_.ask_again() ? rig_.ask_again() : opening_time(*next));
  return wakeup;
}

DecoderStats Decoder::stats() const {
  DecoderStats stats = stats_;
  stats.load = effort_.load();
  stats.searches_motion = effort_.usual().searches_motion;
  stats.round_trip_time = requester_.meter().round_trip();
  const Report time_for = report();
  stats.has_round_trips = time_for.passes > 0 || time_for.anchor_passes > 0;
  return stats;
}

}  // namespace wz
