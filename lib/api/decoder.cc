// libwz's decoder: the internal one, with its side views, behind the installed header.
#include "libwz/decoder.h"

#include "decoding.h"
#include "frames.h"
#include "wz/decoder/decoder.h"
#include "wz/multiview/sync/side_history.h"
#include "wz/sideinfo/interview/interview_predictor.h"
#include "wz/transport/decoder_ids.h"

namespace libwz {

struct Decoder::State {
  wz::DecoderId id{wz::DecoderId::Kind::kLocal};
  wz::Decoder decoder{id.get()};
  std::array<std::shared_ptr<wz::StoredView>, 2> views = {std::make_shared<wz::StoredView>(),
                                                          std::make_shared<wz::StoredView>()};
  wz::Predictors predictors;  // None until there is a side frame.
};

Decoder::Decoder() : state_(std::make_unique<State>()) {}
Decoder::~Decoder() = default;
Decoder::Decoder(Decoder&& other) noexcept = default;
Decoder& Decoder::operator=(Decoder&& other) noexcept = default;

void Decoder::add_side_frame(Side side, const Frame& frame) {
  state_->views[side == Side::kLeft ? 0 : 1]->history.add(
      wz::copy_side_frame(checked(frame), {frame.time, std::nullopt}));
  if (!state_->predictors.empty()) return;
  state_->predictors.push_back(
      std::make_shared<wz::InterviewPredictor>(wz::SideViews{state_->views[0], state_->views[1]}));
}

void Decoder::receive(const Message& message, std::optional<Time> deadline) {
  wz::Arrival arrival = arrival_of(message, deadline);
  arrival.predictors = state_->predictors;
  state_->decoder.receive(message.bytes, std::move(arrival));
}

void Decoder::finish() { state_->decoder.end_of_input(); }

Decoder::Output Decoder::work() {
  Output output;
  while (step(state_->decoder, output)) {
  }

  for (const wz::DecodedFrame& decoded : state_->decoder.take_frames()) {
    if (!decoded.picture) continue;
    const wz::Duration time = output.frames.emplace_back(published(decoded)).frame.time;
    // The frames to come may refer to the key frame before this one.
    for (const auto& view : state_->views)
      view->history.forget_before(
          {time - wz::kMaxGop * wz::frame_interval(decoded.format.frame_rate), std::nullopt});
  }
  return output;
}

std::optional<Decoder::Time> Decoder::next_wakeup() const { return state_->decoder.next_wakeup(); }

}  // namespace libwz
