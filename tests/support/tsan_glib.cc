// Tells ThreadSanitizer of the order that GLib's locks and reference counts give. They are built on
// futexes and atomics in code that is not instrumented, so it cannot see them by itself.
// tools/sanitize puts this library in LD_PRELOAD.
#include <dlfcn.h>

#pragma GCC visibility push(default)
#include <gst/gst.h>
#pragma GCC visibility pop

namespace {

template <class Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

#pragma GCC visibility push(default)
// What a thread did before it released an address is ordered before what follows an acquire of it.
void acquire(void* address) asm("__tsan_acquire");
void release(void* address) asm("__tsan_release");
#pragma GCC visibility pop

void g_mutex_lock(GMutex* mutex) {
  static auto* const next = original<decltype(g_mutex_lock)>(__func__);
  next(mutex);
  acquire(mutex);
}

int g_mutex_trylock(GMutex* mutex) {
  static auto* const next = original<decltype(g_mutex_trylock)>(__func__);
  const int locked = next(mutex);
  if (locked != 0) acquire(mutex);
  return locked;
}

void g_mutex_unlock(GMutex* mutex) {
  static auto* const next = original<decltype(g_mutex_unlock)>(__func__);
  release(mutex);
  next(mutex);
}

void g_cond_wait(GCond* cond, GMutex* mutex) {
  static auto* const next = original<decltype(g_cond_wait)>(__func__);
  release(mutex);
  next(cond, mutex);
  acquire(mutex);
}

int g_cond_wait_until(GCond* cond, GMutex* mutex, gint64 end_time) {
  static auto* const next = original<decltype(g_cond_wait_until)>(__func__);
  release(mutex);
  const int signalled = next(cond, mutex, end_time);
  acquire(mutex);
  return signalled;
}

// Whoever drops the last reference destroys the object, after all that the others did with it.
void g_object_unref(void* object) {
  static auto* const next = original<decltype(g_object_unref)>(__func__);
  release(object);
  acquire(object);
  next(object);
}

void gst_mini_object_unref(GstMiniObject* mini_object) {
  static auto* const next = original<decltype(gst_mini_object_unref)>(__func__);
  release(mini_object);
  acquire(mini_object);
  next(mini_object);
}
