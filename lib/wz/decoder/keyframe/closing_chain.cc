#include "wz/decoder/keyframe/closing_chain.h"

#include <algorithm>
#include <utility>

namespace wz {
namespace {

using namespace std::chrono_literals;

// A camera keeps no packet longer.
constexpr Duration kLongestRepair = 2s;
// Nothing is known of the link yet. A decoder that has missed the IDR loses this much time.
constexpr Duration kFirstRepair = 200ms;
// A group's other frames come within this time of its key frame. Stand-ins must go out in order.
constexpr Duration kRestOfGroup = 15ms;

}  // namespace

void ClosingChain::restart() {
  last_.reset();
  concealment_.reset();
  damage_ = {};
}

bool ClosingChain::is_followed_by(const ClosingFrame& frame) const {
  if (!last_) return false;
  const int64_t gap = frame.number - frame.key.span - last_->end.number;
  if (frame.anchor && frame.anchor->header.anchor)
    return gap >= 0 && frame.anchor->header.anchor->last_key == last_->key_number;
  return gap == 0 && frame.key.format.value_or(last_->format) == last_->format;
}

bool ClosingChain::is_next(const ClosingFrame& frame) const {
  return last_ && is_followed_by(frame) && frame.number - frame.key.span == last_->end.number;
}

// A missing frame is awaited until it is itself due.
std::optional<Time> ClosingChain::worth_waiting_until(const ClosingFrame& frame) const {
  const auto& [key, arrival, anchor, number] = frame;
  if (!arrival.deadline || is_next(frame)) return std::nullopt;
  if (last_ && number - std::max(key.span, 1) > last_->end.number) {
    const Duration length = arrival.presentation - last_->end.reference->moment.presentation;
    if (length < kLongestRepair)
      return *arrival.deadline - length * std::max(key.span, 1) / (number - last_->end.number);
  }
  // The stream's first IDR was sent one group ago, and may be under repair.
  if (!concealment_ && !key.format && number == key.span)
    return std::min(*arrival.deadline, arrival.received + kFirstRepair);
  return concealment_ && key.span > 1 ? std::optional(arrival.received + kRestOfGroup)
                                      : std::nullopt;
}

StreamFormat ClosingChain::format_at(const ClosingFrame& frame) const {
  return frame.key.format.value_or(last_ ? last_->format : StreamFormat());
}

void ClosingChain::look_ahead(const ClosingFrame& frame, bool restored) {
  if (!frame.anchor && !frame.key.format && is_next(frame))
    key_pictures_.begin(frame.key.h264, restored);
}

std::optional<ClosingChain::Link> ClosingChain::decode_key(const ClosingFrame& frame,
                                                           bool restored) {
  const auto& [key, arrival, anchor, number] = frame;
  const bool follows = is_followed_by(frame);
  const StreamFormat format = format_at(frame);
  const std::optional<Last> previous = std::exchange(last_, std::nullopt);
  if (!follows && !key.format) return std::nullopt;
  if (!follows || (key.format && !key_pictures_.ready())) key_pictures_.restart(format.size);
  auto [decoded, picture] = key_pictures_.decode(key.h264, restored);
  if (!decoded) return std::nullopt;
  loop_ = std::make_shared<AnchorLoop>(std::move(decoded));
  damage_.mend_before(number);
  return Link{previous ? previous->end : Group::End(),
              {number,
               follows ? key.span : 0,
               arrival,
               {arrival.ticket, std::move(picture), format, key.captured}}};
}

// With no way back, no IDR can be asked for. The anchors are decoded on the last picture, or on
// grey, until the camera's refresh has swept over it.
void ClosingChain::join(const ClosingFrame& frame, const StreamFormat& format,
                        uint16_t key_number) {
  std::shared_ptr<const Picture> picture = concealment_ ? concealment_->picture() : nullptr;
  if (!picture || picture->size() != coded_size(format.size)) {
    auto grey = std::make_shared<Picture>(format.size);
    for (int p = 0; p < kPlanes; ++p) {
      *(*grey)[p].at(0, 0) = kMidGrey;
      (*grey)[p].pad_beyond({1, 1});
    }
    grey->extend_edges();
    picture = std::move(grey);
    concealment_.reset();
  }
  loop_ = std::make_shared<AnchorLoop>(picture);
  const Moment moment{
      frame.arrival.presentation - frame.key.span * frame_interval(format.frame_rate),
      std::nullopt};
  const Group::End start{frame.number - frame.key.span,
                         std::make_shared<Reference>(Reference{picture, moment, true})};
  last_ = Last{start, start, format, key_number};
  if (!concealment_) concealment_.emplace(start.reference, format, Predictors());
  damage_.mend_before(start.number);
  damage_.add(start.number, start.number);
}

std::optional<ClosingChain::Link> ClosingChain::place_anchor(const ClosingFrame& frame) {
  const auto& [key, arrival, anchor, number] = frame;
  if (!is_followed_by(frame)) last_.reset();
  if (!last_ && key.format && anchor && anchor->header.anchor)
    join(frame, *key.format, anchor->header.anchor->last_key);
  if (!last_) return std::nullopt;
  if (number - key.span > last_->end.number) damage_.add(last_->end.number + 1, number - key.span);
  return Link{last_->end,
              {number,
               key.span,
               arrival,
               {arrival.ticket, nullptr, last_->format, key.captured},
               last_->older,
               loop_}};
}

void ClosingChain::advance(const ClosingFrame& frame, const StreamFormat& format,
                           const Group::End& end) {
  last_ = last_ ? Last{end, last_->end, format, last_->key_number}
                : Last{end, end, format, frame.key.number};
  concealment_ = Concealment(end.reference, format, frame.arrival.predictors,
                             frame.anchor && concealment_ ? concealment_->picture() : nullptr);
}

}  // namespace wz
