// Writes real conversations for the fuzzers to start from, a folder for each, under the given one.
#include <filesystem>
#include <fstream>

#include "common/handles.h"
#include "common/rtp.h"
#include "fuzz/subject.h"
#include "ice/description.h"
#include "jpeg/jpeg_writer.h"
#include "net/srtp.h"
#include "wz/decoder/decoder.h"
#include "wz/protocol/fragments.h"

namespace wz::test {
namespace {

class Seed {
 public:
  explicit Seed(const std::filesystem::path& path) {
    std::filesystem::create_directories(path.parent_path());
    file_.open(path, std::ios::binary);
  }

  void write(std::string_view text) { file_ << text; }
  void add(ByteSpan piece) {
    file_.put(static_cast<char>(piece.size() >> 8)).put(static_cast<char>(piece.size()));
    file_.write(reinterpret_cast<const char*>(piece.data()), std::ssize(piece));
  }

 private:
  std::ofstream file_;
};

void write_conversation(const std::filesystem::path& root, const std::string& name,
                        const EncoderSettings& settings) {
  Seed messages(root / "decoder" / name);
  Seed feedback(root / "camera" / name);
  Seed packets(root / "packets" / name);
  Encoder encoder(0);
  Decoder decoder;
  gst::SrtpSender srtp(gst::SharedKey(Bytes(16, 1)), gst::Traffic::kVideo);
  uint8_t sequence = 0;
  const auto send = [&](const Bytes& message) {
    messages.add(message);
    decoder.receive(message, {});
    for (Bytes& packet : to_fragments(message, 200)) {
      packet.insert(packet.begin(), {0x80, 96, 0, ++sequence, 0, 0, sequence, 0, 0, 0, 0, 1});
      packets.add(packet);
      if (sequence < 3 && srtp.protect(packet)) packets.add(packet);
    }
  };
  for (const EncodedFrame& frame : film_briefly(encoder, settings)) send(frame.message);
  const gst::RtcpFeedback damage{.messages =
                                     to_messages({{.anchor_passes = 1}, {}, {{3, 5, 0, 1}}, 9})};
  feedback.add(gst::bytes_of(gst::adopt(gst::new_rtcp(damage, kFuzzedSsrc)).get()));
  for (bool busy = true; busy;) {
    busy = decoder.step({});
    for (const Bytes& message : decoder.take_feedback({})) {
      const gst::RtcpFeedback rtcp{.messages = {message},
                                   .lost = {1},
                                   .report = ReceiverReport{.highest = 2, .packets = sequence}};
      feedback.add(gst::bytes_of(gst::adopt(gst::new_rtcp(rtcp, kFuzzedSsrc)).get()));
      for (const Bytes& answer : encoder.answer(message).value_or(Messages())) send(answer);
      busy = true;
    }
  }
}

void write_jpegs(const std::filesystem::path& root) {
  using enum JpegStyle::Coding;
  constexpr Size kSize{40, 24};
  for (int i = 0; const JpegStyle& style :
                  {JpegStyle{.stacked = 2}, JpegStyle{{2, 2}, 100, 2, kOmittedCodes},
                   JpegStyle{{2, 1}, 30, 1, kOwnCodes}, JpegStyle{.coding = kProgressive},
                   JpegStyle{.colours = JpegStyle::Colours::kGrey}}) {
    Seed seed(root / "jpeg" / std::to_string(i++));
    for (const Picture& picture : scene_frames(kSize, 3)) seed.add(to_jpeg(picture, kSize, style));
  }
}

}  // namespace
}  // namespace wz::test

// NOLINTNEXTLINE(bugprone-exception-escape): any failure should end it loudly.
int main(int argc, char** argv) {
  using namespace wz::test;
  if (argc != 2) return 2;
  gst_init(nullptr, nullptr);
  const std::filesystem::path root = argv[1];
  for (size_t i = 0; i < kFuzzedSettings.size(); ++i)
    write_conversation(root, std::to_string(i), kFuzzedSettings[i]);
  write_jpegs(root);
  Seed(root / "description" / "0")
      .write(wz::gst::to_text(
          {"abcd", "password", "wxyz", {"a=candidate:1 1 UDP 1 127.0.0.1 9 typ host"}}));
  return 0;
}
