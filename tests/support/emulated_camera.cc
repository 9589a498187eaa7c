#include "support/emulated_camera.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdarg>
#include <cstring>
#include <deque>
#include <map>
#include <mutex>
#include <set>

namespace wz::test {
namespace {

// A timer stands for the device, so that it can be polled. A memory file holds its buffers.
struct Driver {
  EmulatedCamera::Model model;
  uint32_t buffer_size = 0;
  int memory = memfd_create("camera", MFD_CLOEXEC);
  std::set<int> descriptors = {};
  std::deque<uint32_t> queued = {};
  uint32_t buffers = 0;
  uint32_t sequence = 0;
  Duration next_capture{};  // On the monotonic clock.
  bool plugged_in = true;

  // Returns an error number, or 0.
  int control(int descriptor, uint32_t request, void* argument);
  int enumerate(uint32_t request, void* argument) const;
  void describe(v4l2_buffer& buffer) const;
  int dequeue(int descriptor, v4l2_buffer& buffer);
  void schedule_frame(int descriptor);
  void set_running(int descriptor, bool running);
};

std::recursive_mutex mutex;

// By path. It is never destroyed, as files are closed until the process ends.
std::map<std::string, Driver, std::less<>>& drivers() {
  static auto& all = *new std::map<std::string, Driver, std::less<>>;
  return all;
}

timespec timespec_of(Duration time) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
  return {seconds.count(), (time - seconds).count()};
}

void Driver::describe(v4l2_buffer& buffer) const {
  buffer.length = buffer_size;
  buffer.m.offset = buffer.index * buffer_size;
  buffer.field = V4L2_FIELD_NONE;
  buffer.flags = V4L2_BUF_FLAG_MAPPED | V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
}

int Driver::dequeue(int descriptor, v4l2_buffer& buffer) {
  uint64_t ticks = 0;
  if (queued.empty() || read(descriptor, &ticks, sizeof ticks) < 0) return EAGAIN;
  buffer.index = queued.front();
  queued.pop_front();
  describe(buffer);
  const Bytes& frame = model.frames[sequence % model.frames.size()];
  buffer.bytesused =
      static_cast<uint32_t>(pwrite(memory, frame.data(), frame.size(), buffer.m.offset));
  buffer.sequence = sequence++;
  const timespec captured = timespec_of(next_capture);
  buffer.timestamp = {captured.tv_sec, captured.tv_nsec / 1000};
  schedule_frame(descriptor);
  return 0;
}

// Frames keep their schedule however late they are fetched, so a busy host changes no timestamp.
void Driver::schedule_frame(int descriptor) {
  next_capture += Duration(std::chrono::seconds(1)) / model.real_rate;
  const itimerspec once{{}, timespec_of(next_capture)};
  timerfd_settime(descriptor, TFD_TIMER_ABSTIME, &once, nullptr);
}

void Driver::set_running(int descriptor, bool running) {
  if (running) {
    next_capture = std::chrono::steady_clock::now().time_since_epoch();
    return schedule_frame(descriptor);
  }
  const itimerspec never{};
  timerfd_settime(descriptor, 0, &never, nullptr);
  queued.clear();
}

// Every list has one entry, and each request starts with its index.
int Driver::enumerate(uint32_t request, void* argument) const {
  if (*static_cast<uint32_t*>(argument) > 0) return EINVAL;
  if (request == VIDIOC_ENUMINPUT) {
    static_cast<v4l2_input*>(argument)->type = V4L2_INPUT_TYPE_CAMERA;
  } else if (request == VIDIOC_ENUM_FMT) {
    static_cast<v4l2_fmtdesc*>(argument)->pixelformat = model.format;
  } else if (request == VIDIOC_ENUM_FRAMESIZES) {
    auto& size = *static_cast<v4l2_frmsizeenum*>(argument);
    size.type = V4L2_FRMSIZE_TYPE_DISCRETE;
    size.discrete = {static_cast<uint32_t>(model.size.width),
                     static_cast<uint32_t>(model.size.height)};
  } else if (model.stated_rate) {
    auto& interval = *static_cast<v4l2_frmivalenum*>(argument);
    interval.type = V4L2_FRMIVAL_TYPE_DISCRETE;
    interval.discrete = {1, static_cast<uint32_t>(*model.stated_rate)};
  } else {
    return ENOTTY;
  }
  return 0;
}

int Driver::control(int descriptor, uint32_t request, void* argument) {
  if (!plugged_in) return ENODEV;
  switch (request) {
    case VIDIOC_QUERYCAP:
      *static_cast<v4l2_capability*>(argument) = {
          "emulated", "Emulated camera", "", 1, V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING, 0, {}};
      return 0;
    case VIDIOC_ENUMINPUT:
    case VIDIOC_ENUM_FMT:
    case VIDIOC_ENUM_FRAMESIZES:
    case VIDIOC_ENUM_FRAMEINTERVALS:
      return enumerate(request, argument);
    case VIDIOC_G_INPUT:
      *static_cast<int*>(argument) = 0;
      return 0;
    case VIDIOC_G_FMT:
    case VIDIOC_S_FMT:
    case VIDIOC_TRY_FMT: {
      v4l2_pix_format& format = static_cast<v4l2_format*>(argument)->fmt.pix;
      format = {};
      format.width = model.size.width;
      format.height = model.size.height;
      format.pixelformat = model.format;
      format.field = V4L2_FIELD_NONE;
      format.bytesperline = model.stride;
      format.sizeimage = model.stride > 0 ? model.frames[0].size() : buffer_size;
      format.colorspace = model.stride > 0 ? V4L2_COLORSPACE_SMPTE170M : V4L2_COLORSPACE_JPEG;
      return 0;
    }
    case VIDIOC_G_PARM:
    case VIDIOC_S_PARM: {
      v4l2_captureparm& parameters = static_cast<v4l2_streamparm*>(argument)->parm.capture;
      parameters.capability = V4L2_CAP_TIMEPERFRAME;
      parameters.timeperframe = {1, static_cast<uint32_t>(model.stated_rate.value_or(0))};
      return model.stated_rate ? 0 : ENOTTY;
    }
    case VIDIOC_REQBUFS: {
      auto& wanted = *static_cast<v4l2_requestbuffers*>(argument);
      buffers = wanted.count = std::min(wanted.count, model.most_buffers);
      return wanted.memory == V4L2_MEMORY_MMAP ? 0 : EINVAL;
    }
    case VIDIOC_QUERYBUF:
      describe(*static_cast<v4l2_buffer*>(argument));
      return 0;
    case VIDIOC_QBUF:
      queued.push_back(static_cast<v4l2_buffer*>(argument)->index);
      static_cast<v4l2_buffer*>(argument)->flags |= V4L2_BUF_FLAG_QUEUED;
      return 0;
    case VIDIOC_DQBUF:
      return dequeue(descriptor, *static_cast<v4l2_buffer*>(argument));
    case VIDIOC_STREAMON:
    case VIDIOC_STREAMOFF:
      set_running(descriptor, request == VIDIOC_STREAMON);
      return 0;
    default:
      return ENOTTY;
  }
}

// Null for any other file.
Driver* driver_of(int descriptor) {
  for (auto& [path, driver] : drivers()) {
    if (driver.descriptors.contains(descriptor)) return &driver;
  }
  return nullptr;
}

}  // namespace

EmulatedCamera::EmulatedCamera(Model model, std::string path) : path_(std::move(path)) {
  const size_t largest = std::ranges::max(model.frames, {}, &Bytes::size).size();
  const std::lock_guard lock(mutex);
  const auto buffer_size = static_cast<uint32_t>(round_up<size_t>(largest, 1 << 16));
  const Driver& driver =
      drivers().emplace(path_, Driver{std::move(model), buffer_size}).first->second;
  if (ftruncate(driver.memory, off_t{driver.model.most_buffers} * driver.buffer_size) != 0)
    throw Error("no memory for a camera");
}

EmulatedCamera::~EmulatedCamera() {
  const std::lock_guard lock(mutex);
  close(drivers().extract(path_).mapped().memory);
}

void EmulatedCamera::set_plugged_in(bool plugged_in) const {
  const std::lock_guard lock(mutex);
  drivers().at(path_).plugged_in = plugged_in;
}

// The labels give these the C library's names without a clash of declarations.
#pragma GCC visibility push(default)
int emulated_open(const char* path, int flags, ...) asm("open64");
int emulated_ioctl(int descriptor, unsigned long request, ...) asm("ioctl");
void* emulated_mmap(void* address, size_t size, int access, int flags, int descriptor,
                    off_t offset) asm("mmap64");
int emulated_dup(int descriptor) asm("dup");
int emulated_close(int descriptor) asm("close");
#pragma GCC visibility pop

int emulated_open(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const auto mode = va_arg(rest, mode_t);
  va_end(rest);
  std::unique_lock lock(mutex);
  const auto found = drivers().find(std::string_view(path));
  if (found == drivers().end()) {
    lock.unlock();
    return static_cast<int>(syscall(SYS_openat, AT_FDCWD, path, flags, mode));
  }
  Driver& driver = found->second;
  errno = ENODEV;
  return driver.plugged_in
             ? *driver.descriptors.insert(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK)).first
             : -1;
}

int emulated_ioctl(int descriptor, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  const std::lock_guard lock(mutex);
  Driver* driver = driver_of(descriptor);
  if (driver == nullptr) return static_cast<int>(syscall(SYS_ioctl, descriptor, request, argument));
  errno = driver->control(descriptor, static_cast<uint32_t>(request), argument);
  return errno == 0 ? 0 : -1;
}

void* emulated_mmap(void* address, size_t size, int access, int flags, int descriptor,
                    off_t offset) {
  const std::lock_guard lock(mutex);
  const Driver* driver = driver_of(descriptor);
  return reinterpret_cast<void*>(syscall(SYS_mmap, address, size, access, flags,
                                         driver != nullptr ? driver->memory : descriptor, offset));
}

int emulated_dup(int descriptor) {
  const std::lock_guard lock(mutex);
  const auto copy = static_cast<int>(syscall(SYS_dup, descriptor));
  if (Driver* driver = driver_of(descriptor)) driver->descriptors.insert(copy);
  return copy;
}

int emulated_close(int descriptor) {
  const std::lock_guard lock(mutex);
  if (Driver* driver = driver_of(descriptor)) driver->descriptors.erase(descriptor);
  return static_cast<int>(syscall(SYS_close, descriptor));
}

}  // namespace wz::test
