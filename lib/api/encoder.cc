// libwz's encoder: the internal one, behind the installed header.
#include "libwz/encoder.h"

#include <map>
#include <random>

#include "frames.h"
#include "wz/encoder/encoder.h"

namespace libwz {

struct Encoder::State {
  wz::Encoder encoder{static_cast<uint16_t>(std::random_device()())};
  wz::EncoderSettings settings;
  std::map<int64_t, wz::Duration> times;  // Of the frames that wait, by their numbers.
  int64_t count = 0;

  std::vector<Message> messages_of(const wz::EncodedFrames& frames) {
    std::vector<Message> messages;
    for (const wz::EncodedFrame& frame : frames) {
      messages.push_back(
          {{frame.message.begin(), frame.message.end()}, times.extract(frame.number).mapped()});
    }
    return messages;
  }
};

Encoder::Encoder(int width, int height, int frames_per_second, int gop)
    : state_(std::make_unique<State>()) {
  if (frames_per_second < 1) throw wz::Error("the frame rate must be at least 1");
  state_->encoder.set_format(
      {.size = {width, height}, .gop = gop, .frame_rate = {frames_per_second, 1}});
}

Encoder::~Encoder() = default;
Encoder::Encoder(Encoder&& other) noexcept = default;
Encoder& Encoder::operator=(Encoder&& other) noexcept = default;

void Encoder::set_profile(Profile profile) {
  state_->settings.profile = profile == Profile::kLight ? wz::Profile::kLight : wz::Profile::kLive;
}

void Encoder::set_qp(int qp) {
  if (qp < 0 || qp > wz::kMaxQp) throw wz::Error("the QP must be from 0 to 51");
  state_->settings.qp = qp;
}

void Encoder::set_bitrate(int kbps) {
  if (kbps < 0 || kbps > wz::kMaxBitrate)
    throw wz::Error("the bit rate must be from 0 to 1000000 kbit/s");
  state_->settings.bitrate = kbps;
}

void Encoder::set_feedback(bool feedback) { state_->settings.feedback = feedback; }
void Encoder::set_denoise(bool denoise) { state_->settings.denoise = denoise; }

std::vector<Message> Encoder::encode(const Frame& frame) {
  const wz::EncodedFrames frames =
      state_->encoder.encode(checked(frame), {frame.time}, state_->settings);
  state_->times[state_->count++] = frame.time;
  return state_->messages_of(frames);
}

std::vector<Message> Encoder::flush() {
  return state_->messages_of(state_->encoder.drain(state_->settings));
}

std::vector<Message> Encoder::answer(const Feedback& feedback) {
  std::vector<Message> messages;
  for (const wz::Bytes& bytes : state_->encoder.answer(feedback).value_or(wz::Messages()))
    messages.push_back({{bytes.begin(), bytes.end()}});
  return messages;
}

}  // namespace libwz
