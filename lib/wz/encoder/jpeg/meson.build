jpeg_sources = files(
  'huffman_table.cc',
  'inverse_dct.cc',
  'jpeg_reader.cc',
  'jpeg_source.cc',
  'scan_data.cc',
  'scan_decoder.cc',
)
