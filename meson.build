project(
  'pycrop-sim',
  'c',
  'fortran',
  version: run_command('tools/print_version.py', check: true).stdout().strip(),
  license: 'BSD-3-Clause',
  meson_version: '>=1.4',
  default_options: ['buildtype=release', 'warning_level=0'],
)

py = import('python').find_installation(pure: false)

generated = custom_target(
  'registry',
  input: 'tools/generate_types.py',
  output: ['types.f90', '_tables.py'],
  depfile: 'types.d',
  command: [py, '@INPUT@', '@OUTPUT0@', '@OUTPUT1@', '@DEPFILE@'],
  install: true,
  install_dir: [false, py.get_install_dir() / 'pycrop' / 'registry'],
  install_tag: [false, 'python-runtime'],
)

generated_models = custom_target(
  'model_registry',
  input: 'tools/generate_model_types.py',
  output: ['model_types.f90', '_model_tables.py'],
  depfile: 'model_types.d',
  depend_files: 'tools/generate_types.py',
  command: [py, '@INPUT@', '@OUTPUT0@', '@OUTPUT1@', '@DEPFILE@'],
  install: true,
  install_dir: [false, py.get_install_dir() / 'pycrop' / 'registry'],
  install_tag: [false, 'python-runtime'],
)

subdir('src_fortran')

install_subdir('pycrop', install_dir: py.get_install_dir(), exclude_directories: ['__pycache__'], install_tag: 'python-runtime')
