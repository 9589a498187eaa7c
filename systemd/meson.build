with_server = build_decoder and build_server
units = ['wz-camera.service'] + (build_decoder ? ['wz-decoder@.service'] : []) + (with_server ? ['wz-server.service'] : [])
foreach unit : units
  configure_file(
    input: unit + '.in',
    output: unit,
    configuration: {'pipelines': pipelines_dir, 'bindir': get_option('prefix') / get_option('bindir')},
    install_dir: 'lib/systemd/system',
  )
endforeach

if with_server
  install_data('server.conf', install_dir: get_option('datadir') / 'wz-server')
endif
