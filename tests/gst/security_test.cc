// Key files and SRTP.
#include <gtest/gtest.h>

#include <deque>
#include <set>

#include "net/port.h"
#include "support/scratch_folder.h"

namespace wz::test {
namespace {

using gst::SharedKey;
using gst::SrtpReceiver;
using gst::SrtpSender;
using gst::Traffic;

const std::string kDigits = "00112233445566778899aabbccddeeff";

SharedKey key(uint8_t filling) { return SharedKey(Bytes(16, filling)); }

Bytes rtp_packet(uint16_t sequence) {
  Bytes packet = {0x80,
                  96,
                  static_cast<uint8_t>(sequence >> 8),
                  static_cast<uint8_t>(sequence),
                  0,
                  0,
                  0,
                  0,
                  1,
                  2,
                  3,
                  4};
  packet.resize(44);
  return packet;
}

Bytes protect(SrtpSender& sender, Bytes packet) {
  EXPECT_TRUE(sender.protect(packet));
  return packet;
}

bool accepts(SrtpReceiver& receiver, Bytes packet) {
  return receiver.unprotect(packet).has_value();
}

TEST(KeyFile, IsTheSameHoweverItWasSaved) {
  const ScratchFolder folder;
  const auto read = [&](const std::string& text) {
    return SharedKey::from_file(folder.write("key", text)).derive("", {});
  };
  std::string utf16 = "\xFF\xFE";
  for (const char digit : kDigits + "\r\n") utf16 += {digit, '\0'};
  for (const std::string& text :
       {kDigits + "\n", "\xEF\xBB\xBF" + kDigits + "  \r\n\r\n", utf16,
        std::string("# The yard\r\t00112233 44556677\r8899AABBCCDDEEFF")}) {
    EXPECT_EQ(read(text), read(kDigits)) << text;
  }
  EXPECT_NE(read("1" + kDigits.substr(1)), read(kDigits));
}

TEST(KeyFile, ThatIsOfNoUseIsNamedButNeverQuoted) {
  const ScratchFolder folder;
  for (const std::string& path :
       {folder.write("empty", ""), folder.write("short", kDigits.substr(2)),
        folder.write("words", kDigits + " is my key"), folder.path("absent"), folder.path("")}) {
    try {
      SharedKey::from_file(path);
      ADD_FAILURE() << path << " was taken";
    } catch (const Error& error) {
      EXPECT_NE(std::string(error.what()).find(path), std::string::npos);
      EXPECT_EQ(std::string(error.what()).find("aabbcc"), std::string::npos);
    }
  }
}

TEST(Srtp, OnlyAnUnchangedPacketWithTheKeyPassesAndOnlyOnce) {
  SrtpSender sender(key(1), Traffic::kVideo);
  SrtpSender stranger(key(2), Traffic::kVideo);
  SrtpReceiver receiver(key(1), Traffic::kVideo);
  const Bytes sent = protect(sender, rtp_packet(7));
  EXPECT_EQ(sent.size(), rtp_packet(7).size() + gst::kSrtpOverhead);
  EXPECT_FALSE(accepts(receiver, rtp_packet(7)));
  EXPECT_FALSE(accepts(receiver, protect(stranger, rtp_packet(7))));
  for (size_t i = 0; i < sent.size(); ++i) {
    Bytes changed = sent;
    changed[i] ^= 4;
    EXPECT_FALSE(accepts(receiver, changed)) << "byte " << i;
  }
  Bytes opened = sent;
  ASSERT_TRUE(receiver.unprotect(opened));
  EXPECT_EQ(opened, rtp_packet(7));
  EXPECT_FALSE(accepts(receiver, sent));
}

TEST(Srtp, NoKeystreamServesTwoCamerasTwoRunsOrTwoCycles) {
  std::set<Bytes> keystreams;  // The payloads are zeros.
  const auto note = [&](const Bytes& packet) {
    keystreams.emplace(packet.begin() + 12, packet.begin() + 44);
  };
  for (int camera = 0; camera < 2; ++camera) {
    SrtpSender sender(key(1), Traffic::kVideo);
    for (int run = 0; run < 2; ++run, sender.begin_run()) {
      for (int quarter = 0; quarter < 8; ++quarter)
        note(protect(sender, rtp_packet(quarter * 16'384)));
    }
  }
  EXPECT_EQ(keystreams.size(), 32U);
}

TEST(Srtp, AReceiverMayJoinAfterTheSequenceHasWrappedAndTakesPacketsSentAgain) {
  SrtpSender sender(key(1), Traffic::kVideo);
  const Bytes old = protect(sender, rtp_packet(0));
  for (int quarter = 1; quarter < 12; ++quarter) protect(sender, rtp_packet(quarter * 16'384));
  SrtpReceiver receiver(key(1), Traffic::kVideo);
  const Bytes lost = protect(sender, rtp_packet(65'535));
  EXPECT_TRUE(accepts(receiver, protect(sender, rtp_packet(0))));
  EXPECT_EQ(protect(sender, rtp_packet(65'535)), lost);
  EXPECT_TRUE(accepts(receiver, lost));
  EXPECT_FALSE(accepts(receiver, old));
}

TEST(Srtp, ANumberThatComesAgainWithOtherContentsGetsOtherKeys) {
  SrtpSender sender(key(1), Traffic::kVideo);
  SrtpReceiver receiver(key(1), Traffic::kVideo);
  std::set<Bytes> keystreams;
  // Each packet differs from the others in its last byte only.
  uint8_t serial = 0;
  for (const uint16_t sequence : {5, 6, 5, 20'000, 5, 65'000, 5}) {
    Bytes plain = rtp_packet(sequence);
    plain.back() = ++serial;
    Bytes sent = protect(sender, plain);
    keystreams.emplace(sent.begin() + 12, sent.begin() + 40);
    ASSERT_TRUE(receiver.unprotect(sent));
    EXPECT_EQ(sent, plain);
  }
  EXPECT_EQ(keystreams.size(), serial);
}

/// Ports whose datagrams the test carries, records and replays.
class Ports : public testing::Test {
 protected:
  struct Wire final : gst::DatagramLink {
    void send(std::span<const ByteSpan> datagrams, GSocketAddress* /*to*/) override {
      for (const ByteSpan datagram : datagrams) out.push_back(copy_of(datagram));
    }
    std::optional<gst::Datagram> receive() override {
      if (in.empty()) return std::nullopt;
      gst::Datagram datagram{in.front()};
      in.pop_front();
      return datagram;
    }
    void note_sign_of_life() override { ++signs_of_life; }
    void set_interrupted(bool /*interrupted*/) override {}
    [[nodiscard]] int header_size() const override { return 0; }

    std::deque<Bytes> in;
    std::vector<Bytes> out;
    int signs_of_life = 0;
  };
  struct End {
    Wire* wire;
    std::unique_ptr<gst::Port> port;
  };
  using Numbers = std::vector<int>;

  End open(Traffic sends, bool require_live = false) {
    auto wire = std::make_unique<Wire>();
    Wire* kept = wire.get();
    return {kept, std::make_unique<gst::Port>(
                      std::move(wire), sends,
                      gst::NetworkSettings{folder.write("key", kDigits), require_live},
                      gst::Notices{[](const std::string&) {}})};
  }

  /// The sequence numbers that come out; those of repeats are negative.
  static Numbers deliver(const std::vector<Bytes>& datagrams, End& to) {
    to.wire->in.assign(datagrams.begin(), datagrams.end());
    Numbers numbers;
    while (const auto datagram = to.port->receive())
      numbers.push_back(datagram->is_repeat ? -datagram->bytes[3] : datagram->bytes[3]);
    return numbers;
  }

  std::vector<Bytes> film(const Numbers& numbers) {
    for (const int number : numbers) camera.port->send(std::array<ByteSpan, 1>{rtp_packet(number)});
    recording.insert(recording.end(), camera.wire->out.begin(), camera.wire->out.end());
    return std::exchange(camera.wire->out, {});
  }

  void answer(End& decoder) {
    EXPECT_EQ(deliver(std::exchange(decoder.wire->out, {}), camera), Numbers());
  }

  const ScratchFolder folder;
  End camera = open(Traffic::kVideo);
  End first = open(Traffic::kFeedback);
  std::vector<Bytes> recording;
};

TEST_F(Ports, OnlyFeedbackThatPassesTheCheckIsASignOfLife) {
  EXPECT_EQ(deliver(film({1}), first), Numbers{1});
  const Bytes challenge = first.wire->out.at(0);
  Bytes damaged = challenge;
  damaged.back() ^= 1;
  EXPECT_EQ(deliver({damaged, Bytes(60, 0x80), Bytes(1)}, camera), Numbers());
  EXPECT_EQ(camera.wire->signs_of_life, 0);
  EXPECT_EQ(deliver({challenge, challenge}, camera), Numbers());
  EXPECT_EQ(camera.wire->signs_of_life, 1) << "a replay does not count";
}

TEST_F(Ports, ARestartedDecoderRefusesARecordingAndTakesItsCameraBack) {
  EXPECT_EQ(deliver(film({1}), first), Numbers{1});
  answer(first);
  EXPECT_EQ(deliver(film({2, 3}), first), (Numbers{2, 3}));
  const std::vector<Bytes> unseen = film({4});

  End second = open(Traffic::kFeedback);
  EXPECT_EQ(deliver(recording, second), Numbers{1}) << "only what came before the first challenge";
  End strict = open(Traffic::kFeedback, true);
  EXPECT_EQ(deliver(recording, strict), Numbers());
  EXPECT_EQ(strict.port->rejected_packets(), 4U);

  End third = open(Traffic::kFeedback);
  EXPECT_EQ(deliver(film({5}), third), Numbers());
  answer(third);
  EXPECT_EQ(deliver(film({6}), third), Numbers{6});
  EXPECT_EQ(deliver({recording.front(), unseen.front()}, third), Numbers());
}

TEST_F(Ports, PacketsThatOvertakeTheProofWaitForIt) {
  deliver(film({1}), first);
  answer(first);
  const std::vector<Bytes> proof = film({});
  EXPECT_EQ(deliver(film({2, 3}), first), Numbers());
  EXPECT_EQ(deliver(proof, first), (Numbers{2, 3}));
  EXPECT_EQ(first.port->rejected_packets(), 0U);
}

TEST_F(Ports, ACameraThatNeverAnswersIsShownUnlessALiveOneIsRequired) {
  const std::vector<Bytes> sent = film({1, 2, 3});
  EXPECT_EQ(deliver(sent, first), (Numbers{1, 2, 3}));
  End strict = open(Traffic::kFeedback, true);
  EXPECT_EQ(deliver(sent, strict), Numbers());
}

TEST_F(Ports, ARepeatIsNamedButAForgedOneIsNot) {
  std::vector<Bytes> sent = film({1, 2, 1, 2});
  sent.back().back() ^= 1;
  EXPECT_EQ(deliver(sent, first), (Numbers{1, 2, -1}));
}

TEST(Srtp, FeedbackHasKeysOfItsOwn) {
  const Bytes rtcp = {0x8F, 206, 0, 3, 0, 0, 0, 1, 0, 0, 0, 2, 'W', 'Z', 'F', 'B'};
  SrtpSender sender(key(1), Traffic::kFeedback);
  SrtpReceiver camera(key(1), Traffic::kFeedback);
  SrtpReceiver decoder(key(1), Traffic::kVideo);
  for (int i = 0; i < 70'000; ++i) {
    Bytes packet = protect(sender, rtcp);
    if (i % 5000 != 0) continue;
    EXPECT_FALSE(accepts(decoder, packet));
    ASSERT_TRUE(camera.unprotect(packet));
    EXPECT_EQ(packet, rtcp);
  }
}

}  // namespace
}  // namespace wz::test
