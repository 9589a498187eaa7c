#include "support/simulated_link.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace wz::test {

using namespace std::chrono_literals;

SimulatedLink::SimulatedLink(Size size, Options options) : options_(std::move(options)) {
  restart_camera(size);
}

void SimulatedLink::restart_camera(Size size) {
  size_ = size;
  encoder_.emplace(++epoch_).set_format({.size = size, .gop = options_.gop, .frame_rate = {30, 1}});
  camera_start_ = capture_times_.size();
}

void SimulatedLink::film(const std::vector<Picture>& frames) {
  decoder_->configure(options_.decoder);
  conditions_ = options_.network.value_or(NetworkConditions());
  for (const Picture& frame : frames) {
    capture_times_.push_back(now_.time_since_epoch());
    encoder_->set_link(network_.sender().state());
    send_frames(encoder_->encode(view_of(frame, size_), {}, options_.encoder));
    run_until(now_ + kFrameInterval);
  }
}

void SimulatedLink::play(const std::vector<Picture>& frames) {
  film(frames);
  send_frames(encoder_->drain(options_.encoder));
  run_until(now_ + 3s);
  decoder_->end_of_input();
  run_decoder();
}

void SimulatedLink::send_frames(const EncodedFrames& frames) {
  for (const EncodedFrame& frame : frames) {
    idr_frames_ += frame.kind == FrameKind::kIdr ? 1 : 0;
    if (frame.kind != FrameKind::kWynerZiv || frame.anchor) fallback_ = frame.fallback;
    to_decoder(frame.message, camera_start_ + frame.number);
  }
}

Time SimulatedLink::arrival_time() {
  return now_ + options_.one_way + options_.jitter * random_.below(1000) / 1000;
}

void SimulatedLink::to_decoder(Bytes message, uint64_t ticket) {
  const auto arrived = [this, ticket](const Bytes& bytes) {
    Arrival arrival{ticket, now_, capture_times_[ticket], std::nullopt, options_.predictors};
    if (options_.latency) arrival.deadline = Time(arrival.presentation + *options_.latency);
    capture_.push_back({bytes, arrival});
    decoder_->receive(bytes, std::move(arrival));
  };
  for (int copies = options_.forward ? options_.forward(message) : 1; copies > 0; --copies) {
    if (options_.network) {
      network_.to_decoder(message, arrived);
    } else {
      deliveries_.emplace(arrival_time(), std::bind_front(arrived, message));
    }
  }
}

void SimulatedLink::to_camera(Bytes message) {
  if (std::optional<Feedback> feedback = parse_feedback(message);
      options_.parity_everywhere && feedback && feedback->parity_map) {
    feedback->parity_map = kParityEverywhere;
    message = to_messages(*feedback).front();
  }
  for (int copies = options_.backward ? options_.backward(message) : 1; copies > 0; --copies) {
    const auto arrived = [this, message] {
      for (const Bytes& answer : encoder_->answer(message).value_or(Messages()))
        to_decoder(answer, 0);
    };
    if (options_.network) {
      network_.to_camera(message.size(), arrived);
    } else {
      deliveries_.emplace(arrival_time(), arrived);
    }
  }
}

void SimulatedLink::run_decoder() {
  for (bool worked = true; worked;) {
    worked = decoder_->step(now_);
    for (Bytes& message : decoder_->take_feedback(now_)) to_camera(std::move(message));
  }
  for (DecodedFrame& frame : decoder_->take_frames()) {
    if (!frame.picture) continue;
    EXPECT_TRUE(shown_.empty() || frame.ticket > shown_.rbegin()->first)
        << "frame " << frame.ticket << " is out of order";
    const uint64_t ticket = frame.ticket;
    shown_.emplace(ticket,
                   Shown{std::move(frame), now_.time_since_epoch() - capture_times_[ticket]});
  }
}

void SimulatedLink::run_until(Time end) {
  while (true) {
    const std::optional<Time> wakeup = decoder_->next_wakeup();
    const std::optional<Time> next = earlier(
        wakeup, deliveries_.empty() ? std::nullopt : std::optional(deliveries_.begin()->first));
    if (!next || *next > end) break;
    now_ = std::max(now_, *next);
    while (!deliveries_.empty() && deliveries_.begin()->first <= now_)
      deliveries_.extract(deliveries_.begin()).mapped()();
    run_decoder();
    const std::optional<Time> again = decoder_->next_wakeup();
    ASSERT_TRUE(!again || *again > now_) << "the decoder would spin";
  }
  now_ = end;
}

double SimulatedLink::worst_psnr(const std::vector<Picture>& frames, uint64_t first) const {
  double worst = 99;
  for (const auto& [number, shown] : shown_) {
    if (number < first || number - first >= frames.size()) continue;
    worst = std::min(worst,
                     psnr(*shown.frame.picture, frames[number - first], shown.frame.format.size));
  }
  return worst;
}

double SimulatedLink::worst_unflagged_psnr(const std::vector<Picture>& frames,
                                           uint64_t first) const {
  std::vector<double> psnrs;
  for (const auto& [number, shown] : shown_) {
    if (number < first || number - first >= frames.size() || shown.frame.degraded) continue;
    psnrs.push_back(psnr(*shown.frame.picture, frames[number - first], shown.frame.format.size));
  }
  return psnrs.empty() ? 0 : std::ranges::min(psnrs);
}

}  // namespace wz::test
