sources = files(
  'bindings/buffer_binding.f90',
  'bindings/field_binding.f90',
  'bindings/model_binding.f90',
  'climate/crop_temperature.f90',
  'climate/humidity.f90',
  'climate/radiation.f90',
  'climate/resistances.f90',
  'climate/snow.f90',
  'climate/sun.f90',
  'climate/vapour.f90',
  'climate/weather.f90',
  'core/blocks.f90',
  'core/constants.f90',
  'core/maths.f90',
  'core/vectors.f90',
  'crop/cold.f90',
  'crop/crop_end.f90',
  'crop/crop_start.f90',
  'crop/cuts.f90',
  'crop/dead_roots.f90',
  'crop/development.f90',
  'crop/emergence.f90',
  'crop/established.f90',
  'crop/forced_stages.f90',
  'crop/frost.f90',
  'crop/fruits.f90',
  'crop/grain.f90',
  'crop/growth.f90',
  'crop/hand_over.f90',
  'crop/leaf_growth.f90',
  'crop/nitrogen_demand.f90',
  'crop/nitrogen_uptake.f90',
  'crop/nodules.f90',
  'crop/partitioning.f90',
  'crop/plant.f90',
  'crop/quality.f90',
  'crop/reserves.f90',
  'crop/root_density.f90',
  'crop/root_front.f90',
  'crop/root_profile.f90',
  'crop/root_turnover.f90',
  'crop/row_light.f90',
  'crop/senescence.f90',
  'crop/stages.f90',
  'crop/tillers.f90',
  'crop/trimming.f90',
  'crop/water_uptake.f90',
  'field/balances.f90',
  'field/crop_events.f90',
  'field/crop_growth.f90',
  'field/crop_supply.f90',
  'field/day.f90',
  'field/intercrop.f90',
  'field/plan.f90',
  'field/recording.f90',
  'field/refresh.f90',
  'field/run.f90',
  'field/season_start.f90',
  'field/water_demand.f90',
  'field/water_supply.f90',
  'management/decisions.f90',
  'management/fertilisation.f90',
  'management/field_work.f90',
  'management/irrigation.f90',
  'management/schedule.f90',
  'models/apsim_phenology/phases.f90',
  'models/apsim_phenology/responses.f90',
  'models/barros/atmosphere.f90',
  'models/barros/barros.f90',
  'models/barros/growth.f90',
  'models/barros/hydraulics.f90',
  'models/barros/indicators.f90',
  'models/barros/lower_boundary.f90',
  'models/barros/nutrients.f90',
  'models/barros/root_zone.f90',
  'models/barros/salinity.f90',
  'models/lnas/allocation.f90',
  'models/lnas/lnas.f90',
  'models/lnas/soil_water.f90',
  'models/model_emergence.f90',
  'models/model_weather.f90',
  'models/sunflo/canopy.f90',
  'models/sunflo/development.f90',
  'models/sunflo/harvest.f90',
  'models/sunflo/nitrogen.f90',
  'models/sunflo/sunflo.f90',
  'models/sunflo/water.f90',
  'reports/crop_values.f90',
  'reports/organic_values.f90',
  'reports/phases.f90',
  'reports/reports.f90',
  'reports/root_values.f90',
  'reports/soil_values.f90',
  'reports/sums.f90',
  'soil/decay_pace.f90',
  'soil/decomposition.f90',
  'soil/denitrification.f90',
  'soil/evaporation.f90',
  'soil/heat.f90',
  'soil/initial_state.f90',
  'soil/nitrification.f90',
  'soil/nitrogen_inputs.f90',
  'soil/percolation.f90',
  'soil/profile.f90',
  'soil/residue_decay.f90',
  'soil/residues.f90',
  'soil/stocks.f90',
  'soil/structure.f90',
  'soil/surface_water.f90',
  'soil/water_table.f90',
  'soil/wetted_layers.f90',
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

# No fused multiply-add and no reordering: the builds agree.
# Outputs are read from the state by their byte offset, hence -fno-strict-aliasing.
common = ['-std=f2018', '-cpp', '-ffree-line-length-none', '-ffp-contract=off', '-fno-strict-aliasing', '-frecursive']
fast = ['-O3', '-fstack-arrays', '-fno-trapping-math', '-fno-semantic-interposition']
# A day runs more code than the processor's cache holds, and its loops are short: one kind of remainder is enough.
fast += ['--param=vect-epilogues-nomask=0', '--param=max-inline-insns-auto=80', '--param=inline-unit-growth=100']
# A loop over one block must reach the vectoriser before it is unrolled, and must not become a call of memset.
fast += ['--param=max-completely-peel-times=4', '-fno-tree-loop-distribute-patterns']
if host_machine.system() == 'linux'
  fast += ['-flto=auto', '-fno-plt']
endif
checked = ['-O0', '-g', '-DPYCROP_DEBUG', '-fcheck=all', '-finit-real=snan', '-finit-integer=-99999999', '-Wall']
if get_option('kernel_coverage')
  checked += ['--coverage']
endif
# A wide load of what narrow stores have just cleared would stall.
wide = meson.get_compiler('fortran').get_supported_arguments('-mmove-max=256', '-mstore-max=256')
flags = {'baseline': fast, 'v3': fast + ['-march=x86-64-v3'] + wide, 'debug': checked}

foreach build : get_option('kernels')
  if build == 'v3' and not meson.get_compiler('fortran').has_argument('-march=x86-64-v3')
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
    [generated[0], generated_models[0], sources, wrapper],
    c_args: ['-I' + numpy_dirs[0], '-I' + numpy_dirs[1]],
    fortran_args: common + flags[build],
    link_args: ['-ffp-contract=off'] + flags[build],
    link_with: f2py_support,
    link_language: 'fortran',
    install: true,
    subdir: 'pycrop/engine',
  )
endforeach
