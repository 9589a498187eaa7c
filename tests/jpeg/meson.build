jpeg_writer = declare_dependency(
  dependencies: [test_pictures, wz_jpeg],
  link_with: static_library('jpeg-writer', 'jpeg_writer.cc', dependencies: [test_pictures, libjpeg]),
)
jpeg_tests = executable(
  'jpeg-tests',
  files('element_test.cc', 'source_test.cc'),
  dependencies: [jpeg_writer, test_pipelines],
  override_options: quick_to_compile,
)
test('jpeg', jpeg_tests, protocol: 'gtest', kwargs: in_real_time)
