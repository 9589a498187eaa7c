// The camera's half of the codec, without GStreamer. pkg-config: libwz-encoder.
#pragma once

#include <memory>
#include <vector>

#include "libwz/frame.h"

namespace libwz {

enum class Profile {
  kLive,   ///< H.264 key frames, with Wyner-Ziv frames between them.
  kLight,  ///< Wyner-Ziv frames alone after the first, with parity only where it pays.
};

/// answer() may be called from any thread, the rest from one at a time. All throw
/// std::runtime_error for arguments beyond their limits.
class LIBWZ_API Encoder {
 public:
  /// Sizes run from 16x16 to 4096x2304. `gop` is the distance between key frames, from 1 to 8.
  Encoder(int width, int height, int frames_per_second, int gop = 4);
  ~Encoder();
  Encoder(Encoder&& other) noexcept;
  Encoder& operator=(Encoder&& other) noexcept;

  /// It starts as kLive.
  void set_profile(Profile profile);
  /// On the H.264 scale, from 0 to 51. It starts at 27.
  void set_qp(int qp);
  /// In kbit/s, in place of the QP. 0 returns to that.
  void set_bitrate(int kbps);
  /// False for a one-way link: each frame then carries all that it needs.
  void set_feedback(bool feedback);
  /// Whether a sensor's noise is averaged away where the scene stands still. It starts as true.
  void set_denoise(bool denoise);

  /// Copies what it needs of the frame. Frames wait for the last of their group, so most calls
  /// return nothing.
  [[nodiscard]] std::vector<Message> encode(const Frame& frame);
  /// Sends the frames that wait. Go on answering until the decoder has them.
  [[nodiscard]] std::vector<Message> flush();
  /// Nothing if the feedback is damaged or stale, or asks for nothing.
  [[nodiscard]] std::vector<Message> answer(const Feedback& feedback);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace libwz
