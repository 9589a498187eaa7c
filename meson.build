project(
  'gst-wz', 'cpp',
  version: '0.2.0',
  license: 'GPL-2.0-or-later',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2'],
)

cpp = meson.get_compiler('cpp')
add_project_arguments(
  # Results must not depend on whether the processor can fuse a multiply and an add.
  '-ffp-contract=off',
  # These two change no result, and let loops with roots and comparisons vectorise.
  '-fno-math-errno',
  '-fno-trapping-math',
  '-fvisibility=hidden',
  # The kernels reinterpret lanes, which Highway's one-lane fallback cannot. The tests check the
  # 128-bit fallback that this selects instead.
  '-DHWY_BROKEN_EMU128=0',
  language: 'cpp',
)

if host_machine.cpu_family() == 'aarch64'
  # Every such processor has NEON, but Highway 1.0's dispatch uses it only beside the AES
  # instructions, which a Raspberry Pi 4 lacks.
  # Its NEON code is marked as if it used them, so the rest must be too, though none does.
  add_project_arguments('-DHWY_COMPILE_ONLY_STATIC', '-march=armv8-a+crypto', language: 'cpp')
elif host_machine.cpu_family() == 'arm'
  # Debian 12's Highway never detects NEON on 32-bit ARM, so that is settled here. Only the oldest
  # boards, such as the Raspberry Pi 1 and Zero, lack it.
  has_neon = not meson.can_run_host_binaries() or cpp.run(
    '''#include <sys/auxv.h>
    int main() { return ~getauxval(AT_HWCAP) & (HWCAP_ARM_NEON | HWCAP_ARM_VFPv4) ? 1 : 0; }''',
    name: 'NEON',
  ).returncode() == 0
  add_project_arguments(
    '-DHWY_COMPILE_ONLY_STATIC',
    '-Wno-psabi',  # Notes of a change in GCC 7.
    has_neon ? ['-march=armv7-a', '-mfpu=neon-vfpv4', '-mfp16-format=ieee'] : [],
    language: 'cpp',
  )
endif

build_decoder = get_option('decoder')

subdir('lib')
subdir('lib/api')
subdir('gst')
if build_decoder
  subdir('tools')
endif
subdir('pipelines')
subdir('systemd')
subdir('tests')
