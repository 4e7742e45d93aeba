sources = files(
  'bindings/field_binding.f90',
)

numpy_dirs = run_command(
  py,
  '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().splitlines()
f2py_support = static_library(
  'f2py_support',
  numpy_dirs[1] / 'fortranobject.c',
  c_args: ['-I' + numpy_dirs[0], '-I' + numpy_dirs[1]],
  dependencies: py.dependency(),
)

# No fused multiply-add and no reordering: every build gives the same bits.
# Outputs are read from the state by their byte offset, hence -fno-strict-aliasing.
common = ['-std=f2018', '-cpp', '-ffree-line-length-none', '-ffp-contract=off', '-fno-strict-aliasing', '-frecursive']
fast = ['-O3', '-fno-trapping-math', '-fno-semantic-interposition']
if host_machine.system() == 'linux'
  fast += ['-flto=auto']
endif
checked = ['-O0', '-g', '-DPYCROP_DEBUG', '-fcheck=all', '-finit-real=snan', '-finit-integer=-99999999', '-Wall']
if get_option('kernel_coverage')
  checked += ['--coverage']
endif
flags = {'baseline': fast, 'v3': fast + ['-march=x86-64-v3'], 'debug': checked}

foreach build : get_option('kernels')
  if build == 'v3' and host_machine.cpu_family() != 'x86_64'
    continue
  endif
  name = '_kernel_' + build
  signature = configure_file(input: 'bindings/kernel.pyf.in', output: name + '.pyf', configuration: {'NAME': name})
  wrapper = custom_target(
    name + '_wrapper',
    input: signature,
    output: name + 'module.c',
    command: [py, '-m', 'numpy.f2py', '@INPUT@', '--build-dir', '@OUTDIR@', '--quiet'],
  )
  py.extension_module(
    name,
    [generated[0], sources, wrapper],
    c_args: ['-I' + numpy_dirs[0], '-I' + numpy_dirs[1]],
    fortran_args: common + flags[build],
    link_args: ['-ffp-contract=off'] + flags[build],
    link_with: f2py_support,
    link_language: 'fortran',
    install: true,
    subdir: 'pycrop/engine',
  )
endforeach
