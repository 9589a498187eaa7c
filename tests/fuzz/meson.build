# Without the option these are only compiled, so that they keep up with the code and are linted.
fuzz_dependencies = [test_pictures, jpeg_writer, wz_decoder, gst_net]
foreach target : ['camera', 'decoder', 'description', 'jpeg', 'packets']
  build_target(
    'fuzz-' + target,
    files(target + '.cc') + (target == 'description' ? ice_description : []),
    target_type: get_option('fuzz') ? 'executable' : 'static_library',
    link_args: get_option('fuzz') ? ['-fsanitize=fuzzer'] : [],
    dependencies: fuzz_dependencies,
    build_by_default: false,
  )
endforeach
executable('write-seeds', files('write_seeds.cc') + ice_description, dependencies: fuzz_dependencies, build_by_default: false)
