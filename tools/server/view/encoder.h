// Codes the pictures of one size and format as H.264, with x264 or any element that the user names.
#pragma once

#include <gst/app/gstappsink.h>

#include "common/locked.h"
#include "server/view/coded_frame.h"
#include "server/view/pipeline.h"

namespace wz::server {

struct EncoderSettings {
  std::string element;         ///< Part of a launch line. If it is empty, x264 runs with these:
  std::optional<int> quality;  ///< The constant rate factor.
  std::optional<int> bitrate;  ///< In kbit/s. It is the target, or with `quality` the limit.
  Duration key_interval = 2s;

  /// `element`, or else x264 as these settings have it.
  [[nodiscard]] std::string line() const;
};

class H264Encoder {
 public:
  using Output = std::function<void(const CodedFrame&)>;

  /// `output` runs on the encoder's thread. Throws Error.
  H264Encoder(const EncoderSettings& settings, GstCaps* caps, Output output);
  H264Encoder(const H264Encoder&) = delete;
  H264Encoder& operator=(const H264Encoder&) = delete;

  /// Codes a few test pictures. Throws Error if the result is of no use for live video.
  static void try_out(const EncoderSettings& settings);

  [[nodiscard]] bool takes(GstCaps* caps) const { return gst_caps_is_equal(caps, caps_.get()); }
  /// Never waits: an encoder that is behind drops pictures. Throws Error if it has failed.
  void encode(GstBuffer* picture, Time time, bool as_key_frame);

 private:
  void take(GstSample* coded);
  void throw_any_fault() const;

  Ref<GstCaps> caps_;
  Output output_;
  gst::Locked<std::string> fault_;
  CodedFormat format_;  // The encoder's thread has this and the next.
  Time last_time_{};
  Chain chain_;  // It stops first.
};

}  // namespace wz::server
