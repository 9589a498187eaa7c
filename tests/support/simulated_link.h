// A camera and a decoder joined by a link, in simulated time.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "support/pictures.h"
#include "support/simulated_network.h"
#include "wz/decoder/decoder.h"
#include "wz/encoder/encoder.h"

namespace wz::test {

class SimulatedLink {
 public:
  struct Options {
    int gop = 4;
    EncoderSettings encoder = {};
    /// From a frame's capture to its deadline. Absent for a file.
    std::optional<Duration> latency = std::nullopt;
    Duration one_way{};
    Duration jitter{};
    Predictors predictors = {};
    DecoderSettings decoder = {};
    /// May change a message on its way. Returns how many copies arrive.
    std::function<int(Bytes&)> forward = nullptr;
    std::function<int(Bytes&)> backward = nullptr;
    /// Carries the messages as packets, in place of `one_way` and `jitter`.
    std::optional<NetworkConditions> network = std::nullopt;
    /// Overrules the decoder's map, for tests of parity itself.
    bool parity_everywhere = false;
  };
  struct Shown {
    DecodedFrame frame;
    Duration when;
  };
  struct Captured {
    Bytes message;
    Arrival arrival;
  };

  SimulatedLink(Size size, Options options);

  /// Captures each frame in its turn.
  void film(const std::vector<Picture>& frames);
  /// Films, ends the group, and lets both ends come to rest.
  void play(const std::vector<Picture>& frames);
  /// For the frames that are played from now on.
  Options& options() { return options_; }
  /// Replaces the camera by a new one, which counts its frames from zero.
  void restart_camera(Size size);
  /// Replaces the decoder by one that has seen nothing.
  void restart_decoder() { decoder_.emplace(); }
  /// Lets go of what has been shown and captured.
  void forget() {
    shown_.clear();
    capture_.clear();
  }

  /// By the frame's place among all that were played.
  [[nodiscard]] const std::map<uint64_t, Shown>& shown() const { return shown_; }
  [[nodiscard]] DecoderStats stats() const { return decoder_->stats(); }
  [[nodiscard]] const SimulatedNetwork& network() const { return network_; }
  /// All that reached the decoder.
  [[nodiscard]] const std::vector<Captured>& capture() const { return capture_; }
  [[nodiscard]] int idr_frames() const { return idr_frames_; }
  /// Of the last group.
  [[nodiscard]] FallbackReason fallback() const { return fallback_; }
  /// The lowest PSNR among the shown frames from `first` on, against `frames`.
  [[nodiscard]] double worst_psnr(const std::vector<Picture>& frames, uint64_t first = 0) const;
  /// The same among those that are not flagged as degraded, or 0 if there are none.
  [[nodiscard]] double worst_unflagged_psnr(const std::vector<Picture>& frames,
                                            uint64_t first = 0) const;

 private:
  void send_frames(const EncodedFrames& frames);
  void to_decoder(Bytes message, uint64_t ticket);
  void to_camera(Bytes message);
  Time arrival_time();
  void run_decoder();
  void run_until(Time end);

  Size size_;
  Options options_;
  std::optional<Encoder> encoder_;
  std::optional<Decoder> decoder_{std::in_place};
  Random random_{1};
  Time now_;
  Agenda deliveries_;
  NetworkConditions conditions_;
  SimulatedNetwork network_{conditions_, now_, deliveries_};
  uint16_t epoch_ = 0;
  std::vector<Duration> capture_times_;
  uint64_t camera_start_ = 0;
  int idr_frames_ = 0;
  FallbackReason fallback_ = FallbackReason::kNone;
  std::map<uint64_t, Shown> shown_;
  std::vector<Captured> capture_;
};

}  // namespace wz::test
