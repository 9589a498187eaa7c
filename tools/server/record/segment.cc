#include "server/record/segment.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>

namespace wz::server {
namespace {

constexpr size_t kHeaderSize = 1024;
// This is the most that a power cut takes.
constexpr Duration kSyncInterval = 5s;
constexpr guint64 kMostUnwrittenBytes = 32 << 20;

[[noreturn]] void throw_errno() { throw Error(g_strerror(errno)); }

Ref<GstCaps> caps_for(const CodedFormat& format) {
  const Blob record = format.configuration_record();
  return adopt(gst_caps_new_simple(
      "video/x-h264", "stream-format", G_TYPE_STRING, "avc", "alignment", G_TYPE_STRING, "au",
      "width", G_TYPE_INT, format.width, "height", G_TYPE_INT, format.height, "framerate",
      GST_TYPE_FRACTION, format.rate_numerator, format.rate_denominator, "codec_data",
      GST_TYPE_BUFFER, adopt(gst_buffer_new_memdup(record.data(), record.size())).get(), nullptr));
}

}  // namespace

bool Segment::is_ours(const std::filesystem::path& file) {
  std::string header(kHeaderSize, '\0');
  std::ifstream(file, std::ios::binary).read(header.data(), std::ssize(header));
  // Matroska's WritingApp element has the identifier 0x5741, or "WA", and a one-byte length here.
  const size_t name = header.find(g_get_prgname());
  return name != std::string::npos && name >= 3 && header.compare(name - 3, 2, "WA") == 0;
}

Segment::Segment(std::filesystem::path path, const CodedFrame& first)
    : path_(std::move(path)),
      format_(first.format),
      start_(first.time),
      synced_(first.time),
      first_bytes_(first.length_prefixed().size()),
      chain_(text("appsrc name=input max-bytes=0 ! matroskamux writing-app=%s "
                  "! fdsink name=file sync=false async=false",
                  g_get_prgname())) {
  if (g_mkdir_with_parents(path_.parent_path().c_str(), 0777) != 0) throw_errno();
  descriptor_ = open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor_ < 0) throw_errno();
  g_object_set(chain_->element("file").get(), "fd", descriptor_, nullptr);
}

Segment::~Segment() {
  chain_.reset();
  if (!has_picture()) unlink(path_.c_str());
  close(descriptor_);
}

bool Segment::has_picture() const {
  struct stat status {};
  return fstat(descriptor_, &status) != 0 || static_cast<uint64_t>(status.st_size) > first_bytes_;
}

void Segment::write(const CodedFrame& frame) {
  if (bytes_ == 0) chain_->start(caps_for(format_).get());
  const Blob sample = frame.length_prefixed();
  auto buffer = adopt(gst_buffer_new_memdup(sample.data(), sample.size()));
  GST_BUFFER_PTS(buffer.get()) = GST_BUFFER_DTS(buffer.get()) = (frame.time - start_).count();
  if (!frame.key) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DELTA_UNIT);
  chain_->push(std::move(buffer));
  bytes_ += sample.size();
  if (gst_app_src_get_current_level_bytes(chain_->input()) > kMostUnwrittenBytes)
    throw Error("the disk is too slow");
  if (frame.time - synced_ < kSyncInterval) return;
  synced_ = frame.time;
  sync();
}

void Segment::finish() {
  chain_->drain(5s);
  sync();
}

// A network's file system may tell only now that it is full.
void Segment::sync() {
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) throw_errno();
}

}  // namespace wz::server
