project('tawara', 'cpp', version: '0.3.0', license: 'MIT', meson_version: '>=0.63',
        default_options: ['cpp_std=c++20', 'buildtype=plain', 'optimization=2'])

json = dependency('nlohmann_json', required: false, include_type: 'system')  # only for study/ and report/
iconv = dependency('iconv')
tawara_dep = declare_dependency(
  include_directories: include_directories('include'),
  dependencies: [
    dependency('threads'),
    iconv,
    dependency('eigen3', include_type: 'system'),
    dependency('xsimd', include_type: 'system'),
    dependency('boost', version: '>=1.74', include_type: 'system'),
    json,
  ])
meson.override_dependency('tawara', tawara_dep)

if meson.is_subproject()
  subdir_done()
endif

install_subdir('include/tawara', install_dir: get_option('includedir'))
import('pkgconfig').generate(name: 'tawara', description: 'Sequential Monte Carlo, with cardiac models built on it',
                             requires: ['eigen3', 'xsimd'], libraries: ['-pthread', iconv],
                             install_dir: get_option('datadir') / 'pkgconfig')

# Tests and examples are found as CMake finds them, so neither build lists files. `meson test` builds them.
python = find_program('python3')
glob = 'import glob, sys; print(*sorted(glob.glob(sys.argv[1])))'
cpp = meson.get_compiler('cpp')
own_flags = meson.is_cross_build() ? [] : cpp.get_supported_arguments('-march=native')

openmp = dependency('openmp', required: false)
foreach source : run_command(python, '-c', glob, 'examples/*.cpp', check: true).stdout().split()
  name = import('fs').stem(source)
  if name != 'openmp' or openmp.found()
    example = executable('example_' + name, source, cpp_args: own_flags,
                         dependencies: name == 'openmp' ? [tawara_dep, openmp] : tawara_dep)
    test('example.' + name, example, workdir: meson.project_source_root(), suite: 'examples', timeout: 120)
  endif
endforeach

doctest = dependency('doctest', required: false, disabler: true)
test_flags = own_flags + ['-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS',
                          '-DTAWARA_SOURCE_DIR="@0@"'.format(meson.project_source_root())]
test_main = static_library('test_main', 'tests/support/main.cpp', cpp_args: test_flags, dependencies: doctest,
                           include_directories: 'tests', build_by_default: false)
foreach part : ['core', 'smc', 'avnode', 'block', 'signal', 'rhythm', 'egm', 'io'] + (json.found() ? ['study'] : [])
  sources = run_command(python, '-c', glob, 'tests' / part / '*.cpp', check: true).stdout().split()
  program = executable('test_' + part, sources, cpp_args: test_flags, dependencies: [tawara_dep, doctest],
                       include_directories: 'tests', link_with: test_main, build_by_default: false,
                       override_options: ['unity=on', 'unity_size=1000'])
  test(part, program, args: '--test-suite-exclude=data', timeout: 600)
  if part not in ['core', 'study']
    test(part + '.data', program, args: '--test-suite=data', timeout: 600)
  endif
endforeach
