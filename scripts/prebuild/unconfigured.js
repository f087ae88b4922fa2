// Recipes for libraries whose own build needs Meson or autoreconf. Debian 12's Meson cannot drive zig, so their sources
// are compiled directly, with the few settings that it would have found.

/** Side by side, each file into an object beside it. `label` tells apart two objects of one file. */
const compile = (compiler, flags, files, label = '') => `
  printf '%s\\n' ${files} | xargs -P\${MAKEFLAGS#-j} -I@ ${compiler} $CFLAGS ${flags} -c @ -o @${label}.o`;

const defines = (names) =>
  names
    .match(/\S+/g)
    .map((name) => `-D${name}`)
    .join(' ');

/** Archives every object. `headers` go into include/`folder`, and `version` is what pkg-config's users compare. */
const install = ({ name, pc = name, headers, folder = '', version = '${VERSION%%+*}', cflags = '', libs = '' }) => `
  mkdir -p "$DESTDIR"/framereel/{include/${folder},lib/pkgconfig}
  $AR qcs "$DESTDIR/framereel/lib/lib${name}.a" $(find . -name '*.o' | sort)
  cp -r ${headers} "$DESTDIR/framereel/include/${folder}"
  printf '%s\\n' prefix=/framereel 'Name: ${pc}' 'Description: ${pc}' "Version: ${version}" \\
    'Libs: -L\${prefix}/lib -l${name} ${libs}' 'Cflags: -I\${prefix}/include -I\${prefix}/include/${folder} ${cflags}' \\
    >"$DESTDIR/framereel/lib/pkgconfig/${pc}.pc"`;

function dav1dAssembly({ os, arch }) {
  if (arch === 'arm64') {
    const files = `$(grep -o "arm/64/[a-z0-9_]*\\.S" src/meson.build | sed s,^,src/,)`;
    return compile('$CC', '$DAV1D', files);
  }
  const format = { linux: 'elf64', win32: 'win64', darwin: 'macho64 -DPREFIX=1' }[os];
  const settings = 'private_prefix=dav1d ARCH_X86_64=1 ARCH_X86_32=0 PIC=1 FORCE_VEX_ENCODING=0 STACK_ALIGNMENT=16';
  return `
    touch config.asm
    ls src/x86/*.asm | grep -v _common | xargs -P\${MAKEFLAGS#-j} -I@ nasm -f ${format} ${defines(settings)} -I. -Isrc/ @ -o @.o`;
}

const dav1d = {
  name: 'dav1d',
  suite: 'trixie',
  licence: 'COPYING',
  script: (target) => {
    const processor = {
      x64: 'ARCH_X86=1 ARCH_X86_64=1',
      arm64: 'ARCH_AARCH64=1 HAVE_AS_ARCH_DIRECTIVE=1 AS_ARCH_LEVEL=armv8-a PIC=3',
    }[target.arch];
    const posix = 'HAVE_POSIX_MEMALIGN=1 HAVE_UNISTD_H=1';
    const system = {
      linux: `${posix} _GNU_SOURCE`,
      darwin: `${posix} PREFIX=1`,
      win32: '_WIN32_WINNT=0x0601 UNICODE _UNICODE',
    }[target.os];
    const common = 'NDEBUG CONFIG_8BPC=1 CONFIG_16BPC=1 HAVE_ASM=1 HAVE_C11_GENERIC=1 TRIM_DSP_FUNCTIONS=1';
    const plain = `$(ls src/*.c | grep -v _tmpl) src/${target.arch === 'x64' ? 'x86' : 'arm'}/cpu.c`;
    return `
      touch config.h
      sed "s/@VCS_TAG@/$VERSION/" include/vcs_version.h.in >vcs_version.h
      DAV1D="-O2 -I. -Iinclude -Iinclude/dav1d ${defines(`${common} ${processor} ${system}`)}"
      ${compile('$CC', '$DAV1D', `${plain} ${target.os === 'win32' ? 'src/win32/thread.c' : ''}`)}
      ${compile('$CC', '$DAV1D -DBITDEPTH=8', 'src/*_tmpl.c', '.8')}
      ${compile('$CC', '$DAV1D -DBITDEPTH=16', 'src/*_tmpl.c', '.16')}
      ${dav1dAssembly(target)}
      ${install({ name: 'dav1d', headers: 'include/dav1d/*.h', folder: 'dav1d' })}`;
  },
};

// It reads TrueType and OpenType fonts only.
const freetype = {
  name: 'freetype',
  suite: 'bookworm',
  licence: 'docs/GPLv2.TXT',
  script: () => {
    const base = 'src/base/ft{system,init,debug,base,bbox,glyph,bitmap,stroke,synth,mm,type1}.c';
    const modules = 'autofit truetype cff psaux psnames pshinter sfnt smooth raster';
    return `
      sed -i -E '/t1_|t1cid_|pfr_|t42_|winfnt_|pcf_|bdf_|sdf_|svg_/d' include/freetype/config/ftmodule.h
      sed -i -E '/^#define FT_CONFIG_OPTION_(USE_LZW|USE_ZLIB|MAC_FONTS|SVG|ENVIRONMENT_PROPERTIES)$/d' \\
        include/freetype/config/ftoption.h
      modules=$(for name in ${modules}; do echo src/$name/$name.c; done)
      ${compile('$CC', '-O2 -Iinclude -DFT2_BUILD_LIBRARY -DDARWIN_NO_CARBON', `${base} $modules`)}
      ${install({ name: 'freetype', pc: 'freetype2', headers: 'include/{ft2build.h,freetype}', version: '24.3.18' })}`;
  },
};

// Without exceptions and guarded statics it needs nothing of a C++ runtime, so musl can borrow it.
const harfbuzz = {
  name: 'harfbuzz',
  suite: 'bookworm',
  licence: 'COPYING',
  needs: ['freetype'],
  script: ({ os }) => {
    const unused = 'AAT BITMAP BUFFER_SERIALIZE BUFFER_VERIFY COLOR DRAW GETENV MATH META MMAP OPEN SETLOCALE STYLE';
    const settings = defines(`NDEBUG HAVE_FREETYPE HB_NO_ATEXIT ${unused.replace(/\w+/g, 'HB_NO_$&')}`);
    const system = os === 'win32' ? '-Wa,-mbig-obj' : '-DHAVE_PTHREAD';
    const flags = `-std=c++11 -Os -fno-exceptions -fno-rtti -fno-threadsafe-statics -I$NEEDS/include ${system}`;
    return `
      ${compile('$CXX', `${flags} ${settings}`, 'src/harfbuzz.cc')}
      ${install({ name: 'harfbuzz', headers: 'src/hb*.h', folder: 'harfbuzz', libs: '-lfreetype -lm' })}`;
  },
};

const fribidi = {
  name: 'fribidi',
  suite: 'bookworm',
  licence: 'COPYING',
  script: () => {
    const settings = defines('FRIBIDI_LIB_STATIC HAVE_STDLIB_H HAVE_STRING_H HAVE_STRINGIZE STDC_HEADERS');
    return `
      IFS=. read major minor micro <<<"$VERSION"
      sed -e "s/@FRIBIDI_MAJOR_VERSION@/$major/; s/@FRIBIDI_MINOR_VERSION@/$minor/; s/@FRIBIDI_MICRO_VERSION@/$micro/" \\
        -e "s/@FRIBIDI_VERSION@/$VERSION/; s/@FRIBIDI_INTERFACE_VERSION@/4/; s/@SIZEOF_INT@/4/; s/@PACKAGE[A-Z_]*@/fribidi/" \\
        -e 's/@[A-Za-z_]*@//' lib/fribidi-config.h.in >lib/fribidi-config.h
      ${compile('$CC', `-O2 -Ilib ${settings}`, 'lib/*.c')}
      ${install({ name: 'fribidi', headers: 'lib/fribidi*.h', folder: 'fribidi', cflags: '-DFRIBIDI_LIB_STATIC' })}`;
  },
};

const zimg = {
  name: 'zimg',
  suite: 'bookworm',
  licence: 'COPYING',
  usesCxxRuntime: true,
  script: ({ os, arch }) => {
    // GCC spills AVX registers to a stack that Windows aligns to 16 bytes only.
    const system = os === 'win32' ? '-Wa,-muse-unaligned-vector-move' : '';
    const flags = `-std=c++14 -O2 -DNDEBUG -Isrc/zimg -include cstdint -include exception ${system}`;
    const x86 = (more, files) => compile('$CXX', `${flags} -DZIMG_X86 ${more}`, files);
    const objects =
      arch === 'arm64'
        ? compile('$CXX', `${flags} -DZIMG_ARM`, 'src/zimg/*/{,arm/}*.cpp')
        : x86('', 'src/zimg/*/*.cpp src/zimg/*/x86/*{_sse,_sse2,_x86,util}.cpp') +
          x86('-mavx', 'src/zimg/*/x86/*_avx.cpp') +
          x86('-mavx -mf16c', 'src/zimg/*/x86/*_ivb.cpp') +
          x86('-mavx2 -mf16c -mfma', 'src/zimg/*/x86/*_avx2.cpp');
    return objects + install({ name: 'zimg', headers: 'src/zimg/api/zimg.h', libs: '-lstdc++ -lm' });
  },
};

module.exports = { dav1d, freetype, fribidi, harfbuzz, zimg };
