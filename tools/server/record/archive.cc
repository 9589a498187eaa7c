#include "server/record/archive.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>

namespace wz::server {
namespace {

namespace fs = std::filesystem;

constexpr Duration kSweepInterval = 1min;
// Segments are deleted whole, so each camera's share of the size cap holds at least so many.
constexpr int kLeastSegments = 16;

fs::path new_segment_path(const fs::path& folder, const std::string& camera, WallTime start) {
  const std::string stem = camera + format_time(start, "-%Y%m%dT%H%M%SZ");
  fs::path file = folder / camera / (stem + ".mkv");
  std::error_code unreadable;
  // An underscore sorts after the dot, so the names stay in order.
  for (int count = 2; fs::exists(fs::symlink_status(file, unreadable)); ++count)
    file.replace_filename(stem + text("_%d.mkv", count));
  return file;
}

bool has_segment_path(const fs::path& file) {
  static GRegex* const ending =
      g_regex_new(R"(^-\d{8}T\d{6}Z(_\d+)?\.mkv\z)", G_REGEX_RAW, GRegexMatchFlags{}, nullptr);
  const std::string camera = file.parent_path().filename();
  const std::string name = file.filename();
  return name.starts_with(camera) &&
         g_regex_match(ending, name.c_str() + camera.size(), GRegexMatchFlags{}, nullptr);
}

// What cannot be read is left out.
std::vector<fs::directory_entry> entries_of(const fs::path& folder) {
  std::vector<fs::directory_entry> entries;
  std::error_code error;
  for (fs::directory_iterator each(folder, error); !error && each != fs::directory_iterator();
       each.increment(error)) {
    entries.push_back(*each);
  }
  return entries;
}

}  // namespace

Archive::Archive(ArchiveSettings settings, int cameras)
    : settings_(std::move(settings)), cameras_(cameras) {
  const char* folder = settings_.folder.c_str();
  // A disk that is full now must not keep the live views from starting.
  if ((g_mkdir_with_parents(folder, 0777) != 0 || access(folder, W_OK) != 0) && errno != ENOSPC)
    throw Error(text("cannot record to %s: %s", folder, g_strerror(errno)));
  thread_ = std::thread([this] { run(); });
}

Archive::~Archive() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

uint64_t Archive::largest_segment() const {
  return settings_.most_bytes.value_or(UINT64_MAX) / cameras_ / kLeastSegments;
}

RecorderSettings Archive::settings_for(const std::string& camera) {
  const auto name_file = [this, camera](WallTime start) {
    fs::path file = new_segment_path(settings_.folder, camera, start);
    const std::lock_guard lock(mutex_);
    open_files_[camera] = file;
    return file;
  };
  const auto segment_ended = [this, camera] {
    const std::lock_guard lock(mutex_);
    open_files_.erase(camera);
    sweep_due_ = true;
    changed_.notify_one();
  };
  return {name_file, settings_.segment_length, largest_segment(), segment_ended};
}

bool Archive::is_open(const fs::path& file) {
  const std::lock_guard lock(mutex_);
  const auto open = open_files_.find(file.parent_path().filename());
  return open != open_files_.end() && open->second == file;
}

void Archive::run() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait_for(lock, kSweepInterval, [this] { return stopping_ || sweep_due_; });
    if (stopping_) return;
    sweep_due_ = false;
    lock.unlock();
    sweep();
    lock.lock();
  }
}

// This takes in the folders of cameras that have since been renamed or removed.
Archive::Files Archive::list_finished_files(uint64_t& open_bytes) {
  Files files;
  for (const fs::directory_entry& camera : entries_of(settings_.folder)) {
    for (const fs::directory_entry& entry : entries_of(camera)) {
      if (auto known = files_.extract(entry.path())) {
        files.insert(std::move(known));
        continue;
      }
      std::error_code error;
      if (!has_segment_path(entry) || !fs::is_regular_file(entry.symlink_status(error))) continue;
      const bool open = is_open(entry);
      const uint64_t bytes = entry.file_size(error);
      if (error) continue;
      if (open) {
        open_bytes += bytes;
      } else if (Segment::is_ours(entry)) {
        const File file{bytes, entry.last_write_time(error)};
        if (!error) files.emplace(entry, file);
      }
    }
  }
  return files;
}

void Archive::sweep() {
  uint64_t open_bytes = 0;
  files_ = list_finished_files(open_bytes);
  uint64_t bytes = 0;
  std::multimap<fs::file_time_type, Files::const_iterator> by_age;
  for (auto file = files_.begin(); file != files_.end(); ++file) {
    bytes += file->second.bytes;
    by_age.emplace(file->second.written, file);
  }
  // The open segments need room too, and each runs past its size until the next key frame.
  const uint64_t room =
      settings_.most_bytes.value_or(UINT64_MAX) - 2 * largest_segment() * cameras_;
  ArchiveState state = state_.get();
  for (const auto& [written, file] : by_age) {
    const bool expired =
        settings_.keep && written < fs::file_time_type::clock::now() - *settings_.keep;
    if (!expired && bytes <= room) break;
    // The user may have put another file in its place since it was listed.
    std::error_code error;
    if (Segment::is_ours(file->first) && fs::remove(file->first, error)) ++state.deleted_files;
    if (error) {
      if (std::exchange(last_error_, error.message()) != error.message())
        log("cannot delete " + file->first.string() + ": " + error.message());
      continue;
    }
    bytes -= file->second.bytes;
    files_.erase(file);
  }
  std::error_code unknown;
  const uint64_t available = fs::space(settings_.folder, unknown).available;
  state.free_bytes = unknown ? std::nullopt : std::optional(available);
  state.bytes = bytes + open_bytes;
  state_.set(state);
}

}  // namespace wz::server
