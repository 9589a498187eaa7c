#include "server/config/config.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "net/shared_key.h"
#include "wz/decoder/rig/place.h"

namespace wz::server {
namespace {

namespace fs = std::filesystem;

// A name must fit in a file's, with the time after it.
constexpr size_t kLongestName = 200;
constexpr uint64_t kSmallestArchive = 1'000'000;
constexpr int kSecondsInDay = 86'400;

Duration in_seconds(double count) {
  return std::chrono::duration_cast<Duration>(std::chrono::duration<double>(count));
}

// A name is also a folder's, and a part of a URL.
void check_name(const Origin& origin, const std::string& name) {
  if (name.size() > kLongestName) origin.fail(text("a name may have %zu bytes", kLongestName));
  const auto forbidden = [](char letter) { return letter == '/' || g_ascii_iscntrl(letter); };
  if (name.starts_with('.') || std::ranges::any_of(name, forbidden))
    origin.fail("the name '" + name + "' may not start with a dot, or have a slash or a tab");
}

// The unit runs without the right to read keys. systemd hands it copies of the files in the
// folder of its own, each under that folder's name and an underscore.
std::string secret_file(const Entry& entry) {
  const fs::path file = entry.path();
  const fs::path folder = file.parent_path();
  const char* credentials = g_getenv("CREDENTIALS_DIRECTORY");
  if (credentials == nullptr || folder != fs::absolute(entry.origin.file).parent_path())
    return file;
  const fs::path copy =
      fs::path(credentials) / (folder.filename().string() + '_' + file.filename().string());
  return g_file_test(copy.c_str(), G_FILE_TEST_EXISTS) ? copy : file;
}

// A rig's keys go on top of the server's. Naming an encoder sets x264's aside, and the reverse.
EncoderSettings read_encoder(Section& section, EncoderSettings settings) {
  const auto element = section.take("encoder");
  const auto quality = section.take("quality");
  const auto bitrate = section.take("bitrate");
  if (const auto entry = section.take("key-interval"))
    settings.key_interval = in_seconds(entry->number(0.5, 60));
  if (quality) settings.quality = quality->integer(1, 50);
  if (bitrate) settings.bitrate = bitrate->integer(10, 200'000);
  if (quality || bitrate) settings.element.clear();
  if (!element) return settings;
  if (const auto& other = quality ? quality : bitrate)
    other->origin.fail(other->key + " is for the built-in encoder: set it in the line of yours");
  settings.element = element->value;
  try {
    H264Encoder::try_out(settings);
  } catch (const Error& error) {
    element->origin.fail(text("this encoder does not work: %s", error.what()));
  }
  return settings;
}

void read_port(const std::optional<Entry>& entry, PortConfig& port) {
  if (!entry) return;
  const bool off = g_ascii_strcasecmp(entry->value.c_str(), "off") == 0;
  port = {off ? std::nullopt : std::optional(entry->integer(0, G_MAXUINT16)), entry->origin};
}

EncoderSettings read_server(Section& section, Config& config) {
  Access& access = config.access;
  const auto address = section.take("address");
  read_port(section.take("http-port"), config.http);
  read_port(section.take("rtsp-port"), config.rtsp);
  if (const auto entry = section.take("user")) {
    if (entry->value.find_first_of(":\"\\") != std::string::npos)
      entry->refuse("a name with no colon, quote or backslash");
    access.user = entry->value;
  }
  if (const auto entry = section.take("password-file")) {
    const std::string file = entry->value == kOpenByChoice ? entry->value : secret_file(*entry);
    entry->origin.blame([&] { access.read_password(file); });
    if (!access.password && !access.open_by_choice) entry->origin.fail(file + " is blank");
  }
  EncoderSettings encoder = read_encoder(section, {});
  section.refuse_others();
  if (address) {
    access.address = address->value;
    address->origin.blame([&] { access.check("password-file"); });
  }
  return encoder;
}

std::string usual_name(size_t place, size_t count) {
  if (count > 3) return text("camera%zu", place);
  if (count % 2 == 1 && place == count / 2) return "center";
  return place == 0 ? "left" : "right";
}

std::vector<CameraConfig> read_cameras(const Entry& ports, const std::optional<Entry>& names) {
  const std::vector<Entry> items = ports.list();
  if (std::ssize(items) > kMaxRigCameras)
    ports.origin.fail(text("a rig has at most %d cameras: make another rig", kMaxRigCameras));
  std::vector<CameraConfig> cameras;
  cameras.reserve(items.size());
  for (const Entry& item : items)
    cameras.push_back({usual_name(cameras.size(), items.size()), item.integer(0, G_MAXUINT16)});
  if (!names) return cameras;

  const std::vector<Entry> given = names->list();
  if (given.size() != cameras.size())
    names->origin.fail(text("there are %zu names for %zu ports", given.size(), cameras.size()));
  for (size_t place = 0; place < given.size(); ++place) {
    const std::string& name = cameras[place].name = given[place].value;
    check_name(names->origin, name);
    if (std::ranges::count(given, name, &Entry::value) > 1)
      names->origin.fail("two cameras are called '" + name + "'");
  }
  return cameras;
}

void read_archive(Section& section, RigConfig& rig) {
  const auto record = section.take("record");
  const auto keep = section.take("keep-days");
  const auto size = section.take("max-size");
  const auto length = section.take("segment-seconds");
  if (!record) {
    section.refuse_others();  // A misspelt `record` is the likelier fault.
    if (const auto& stray = keep ? keep : size ? size : length)
      stray->origin.fail(stray->key + " needs record=FOLDER");
    return;
  }
  for (const char* word : {"true", "false", "yes", "no", "on", "off"}) {
    if (g_ascii_strcasecmp(record->value.c_str(), word) == 0) record->refuse("a folder");
  }
  ArchiveSettings& archive = rig.archive.emplace();
  rig.record_origin = record->origin;
  archive.folder = (record->path() / "").parent_path();
  if (keep)
    archive.keep = std::chrono::seconds(std::llround(keep->number(0.01, 36'500) * kSecondsInDay));
  if (size && (archive.most_bytes = size->bytes()) < kSmallestArchive) size->refuse("1 MB or more");
  if (length) archive.segment_length = std::chrono::seconds(length->integer(1, kSecondsInDay));
}

RigConfig read_rig(Section& section, const EncoderSettings& encoder) {
  RigConfig rig;
  rig.name = section.name;
  if (rig.name.empty()) section.origin.fail("a rig needs a name, as in [rig porch]");
  check_name(section.origin, rig.name);
  const auto ports = section.take("ports");
  const auto names = section.take("names");
  if (const auto entry = section.take("listen")) {
    if (!g_hostname_is_ip_address(entry->value.c_str()))
      entry->refuse("an IP address such as 0.0.0.0");
    rig.listen = entry->value;
  }
  if (const auto entry = section.take("key-file")) {
    rig.key_file = secret_file(*entry);
    entry->origin.blame([&] { std::ignore = gst::SharedKey::from_file(rig.key_file); });
  }
  const auto live = section.take("require-live");
  rig.require_live = live && live->boolean();
  if (const auto entry = section.take("latency")) rig.latency_ms = entry->integer(0, 2000);
  rig.encoder = read_encoder(section, encoder);
  read_archive(section, rig);
  section.refuse_others();
  if (rig.require_live && rig.key_file.empty()) live->origin.fail("require-live needs a key-file");
  if (!ports) section.origin.fail("this rig needs ports, as in ports=5002;5000;5004");
  rig.ports_origin = ports->origin;
  rig.cameras = read_cameras(*ports, names);
  return rig;
}

// The newest rig is the last.
void refuse_clashes(const std::vector<RigConfig>& rigs, const Origin& title) {
  const RigConfig& rig = rigs.back();
  for (const RigConfig& other : rigs) {
    const bool same = &other == &rig;
    if (!same && other.name == rig.name) title.fail("there is already a rig '" + rig.name + "'");
    if (!same && rig.archive && other.archive && rig.archive->folder == other.archive->folder)
      rig.record_origin.fail("the rig '" + other.name +
                             "' records there: give each its own folder");
    for (const CameraConfig& camera : rig.cameras) {
      if (camera.port != 0 && other.listen == rig.listen &&
          std::ranges::count(other.cameras, camera.port, &CameraConfig::port) > (same ? 1 : 0)) {
        rig.ports_origin.fail(
            text("port %d is already a camera's in line %d", camera.port, other.ports_origin.line));
      }
    }
  }
}

std::string describe_rig(const RigConfig& rig) {
  std::string lines = "rig " + rig.name + '\n';
  for (const CameraConfig& camera : rig.cameras)
    lines += text("  camera %s: %s, UDP port %d\n", camera.name.c_str(), rig.listen.c_str(),
                  camera.port);
  lines += "  key: " + (rig.key_file.empty() ? "none" : rig.key_file) +
           (rig.require_live ? ", live cameras only\n" : "\n");
  lines +=
      rig.latency_ms == 0 ? "  latency: automatic\n" : text("  latency: %d ms\n", rig.latency_ms);
  lines += text("  H.264: %s; a key frame every %g s\n", rig.encoder.line().c_str(),
                seconds(rig.encoder.key_interval));
  if (!rig.archive) return lines;
  const ArchiveSettings& archive = *rig.archive;
  lines += text("  records to %s, in segments of %g s", archive.folder.c_str(),
                seconds(archive.segment_length));
  if (archive.keep) lines += text(", for %g days", seconds(*archive.keep) / kSecondsInDay);
  if (archive.most_bytes)
    lines += text(", up to %s bytes", std::to_string(*archive.most_bytes).c_str());
  return lines + '\n';
}

}  // namespace

Config read_config(const std::string& path) {
  std::vector<Section> sections = read_key_file(path);
  Config config;
  std::optional<EncoderSettings> encoder;
  for (Section& section : sections) {
    if (section.kind == "rig") continue;
    if (section.kind != "server" || !section.name.empty())
      section.origin.fail("a section is either [server] or [rig NAME]");
    if (encoder) section.origin.fail("there is already a [server] section");
    encoder = read_server(section, config);
  }
  for (Section& section : sections) {
    if (section.kind != "rig") continue;
    config.rigs.push_back(read_rig(section, encoder.value_or(EncoderSettings())));
    refuse_clashes(config.rigs, section.origin);
  }
  if (config.rigs.empty())
    throw Error(path + " has no rig: add one, such as [rig porch] with ports=5000 below it");
  return config;
}

std::string describe(const Config& config) {
  std::string lines;
  for (const auto& [scheme, port] : {std::pair("http", config.http), {"rtsp", config.rtsp}}) {
    if (port.port)
      lines += config.access.origin(scheme, *port.port) + " for " + config.access.audience() + '\n';
  }
  for (const RigConfig& rig : config.rigs) lines += describe_rig(rig);
  return lines;
}

}  // namespace wz::server
