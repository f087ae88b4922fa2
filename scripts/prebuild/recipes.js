// How each C library is built, in order. A recipe is a bash script that runs in the unpacked source and installs into
// $DESTDIR/framereel. That neutral prefix keeps the builder's folders out of the binary. The toolchain comes in the
// usual variables, and the libraries of `needs` are in $NEEDS. One with `os` is built for that system only.
const { componentFlags } = require('./components');
const { dav1d, freetype, fribidi, harfbuzz, zimg } = require('./unconfigured');

// FFmpeg's hot loops are assembly, so clang would only make the others larger.
const CLANG_AS_GCC = '-O2 -fno-vectorize -fno-slp-vectorize -fno-unroll-loops';

// Where FFmpeg spends its time in plain C. All of it at -O3 would take far longer to build, for no more speed.
const HOT_CODECS = 'h264% hevc/% aacenc% aaccoder% aacpsy% psymodel%';
const HOT_FILTERS = `chromakey colorkey overlay blend xfade fade lut eq hue curves colorbalance colorchannelmixer boxblur unsharp
  hqdn3d vignette drawbox transpose tonemap palettegen paletteuse thumbnail`;
const optimised = (prefix, names, flags) =>
  `${names.replace(/\S+/g, `${prefix}$&.o`).replace(/\s+/g, ' ')}: CFLAGS += ${flags}`;

const hostOf = ({ gnu, cpu }) => gnu ?? `${cpu}-apple-darwin20`;

// zig would merge several files into one object.
const plainC = ({ zig }, name, files, headers) => `
  ${zig ? `printf '%s\\n' ${files} | xargs -n1 $CC -O2 $CFLAGS -I. -c` : `$CC -O2 $CFLAGS -I. -c ${files}`}
  mkdir -p "$DESTDIR"/framereel/{include,lib/pkgconfig}
  $AR rcs "$DESTDIR/framereel/lib/lib${name}.a" *.o
  cp ${headers} "$DESTDIR/framereel/include"
  printf '%s\\n' prefix=/framereel 'Name: ${name}' 'Description: ${name}' "Version: $VERSION" \\
    'Libs: -L\${prefix}/lib -l${name}' 'Cflags: -I\${prefix}/include' >"$DESTDIR/framereel/lib/pkgconfig/$NAME.pc"`;

// With equal times, make does not ask for autoconf.
const autotools = (target, flags) => `
  find . -type f -exec touch -r configure {} +
  CFLAGS="-O2 $CFLAGS" ./configure --prefix=/framereel --host=${hostOf(target)} --disable-shared --with-pic \\
    --disable-dependency-tracking ${flags}`;

const RECIPES = [
  {
    name: 'zlib',
    suite: 'trixie',
    licence: 'README',
    // It takes today's macOS for the classic one, which had no fdopen.
    script: (target) =>
      (target.os === 'darwin' ? 'CFLAGS+=" -Dfdopen=fdopen"' : '') +
      plainC(
        target,
        'z',
        '{adler32,compress,crc32,deflate,inf{fast,late,trees},trees,uncompr,zutil}.c',
        'z{lib,conf}.h',
      ),
  },
  {
    name: 'libdeflate',
    suite: 'bookworm',
    licence: 'COPYING',
    script: (target) =>
      plainC(target, 'deflate', `lib/*.c lib/${target.arch === 'x64' ? 'x86' : 'arm'}/cpu_features.c`, 'libdeflate.h'),
  },
  {
    name: 'libxcb',
    suite: 'bookworm',
    licence: 'COPYING',
    os: 'linux',
    // We open the socket and read the cookie ourselves, so its code for those, which needs libXau, is left out.
    // A refusal would be printed to standard error.
    script: (target) => `
      cp debian/copyright{.debian,}
      cd src
      for protocol in xproto bigreq xc_misc render shape xfixes shm damage composite; do
        /usr/bin/python3 c_client.py -c libxcb -l libxcb -s 3 -p /usr/lib/python3/dist-packages /usr/share/xcb/$protocol.xml
      done
      sed -i '/write(STDERR_FILENO/d' xcb_conn.c
      sed -i '/^#ifdef HAVE_LAUNCHD/,$d' xcb_util.c
      rm xcb_auth.c
      CFLAGS+=' -DNDEBUG -DUSE_POLL=1 -DHAVE_SENDMSG=1 -DXCB_QUEUE_BUFFER_SIZE=16384 -DIOV_MAX=1024'
      mkdir xcb && cp *.h xcb
      ${plainC(target, 'xcb', '*.c', '-r xcb')}
      cd "$DESTDIR/framereel/lib/pkgconfig"
      for name in xcb xcb-{shm,damage,xfixes,composite}; do cp libxcb.pc $name.pc; done`,
  },
  {
    name: 'x264',
    suite: 'bookworm',
    licence: 'COPYING',
    script: (target) => `
      ./configure --prefix=/framereel --host=${hostOf(target)} --enable-static --enable-pic --disable-{cli,opencl} \\
        --extra-asflags="${target.arch === 'arm64' ? '$CFLAGS' : ''}"
      grep -q 'define HAVE_${target.arch === 'x64' ? 'MMX' : 'NEON'} 1' config.h
      make install-lib-static`,
  },
  {
    name: 'libvpx',
    suite: 'bookworm',
    licence: 'LICENSE',
    script: ({ name, vpx }) => `
      LD=$CC ./configure --prefix=/framereel --target=${vpx} --enable-${name === 'darwin-arm64' ? 'pic' : '{pic,runtime-cpu-detect}'} \\
        --enable-vp9-highbitdepth --disable-{examples,tools,docs,unit-tests,webm-io,libyuv,dependency-tracking}
      # Its C++ rate control library is not used.
      sed -i '/LIBS-yes += .*vpxrc\\.a/d' libs.mk
      make HAVE_GNU_STRIP=no install`,
  },
  {
    name: 'opus',
    suite: 'bookworm',
    licence: 'COPYING',
    // Its hardening comes with the toolchain's flags.
    script: (target) => `
      sed -i 's/-D_FORTIFY_SOURCE=2//' configure
      ${autotools(target, `--disable-{doc,extra-programs,stack-protector} ${target.arch === 'arm64' ? '--disable-rtcd' : ''}`)}
      make install`,
  },
  {
    name: 'lame',
    suite: 'bookworm',
    licence: 'COPYING',
    script: (target) => `
      ${autotools(target, '--disable-{frontend,decoder,gtktest,analyzer-hooks}')}
      make -C libmp3lame install
      make -C include install`,
  },
  {
    name: 'libogg',
    suite: 'bookworm',
    licence: 'COPYING',
    script: (target) => `
      ${autotools(target, '')}
      make -C src install-libLTLIBRARIES
      make -C include install
      make install-pkgconfigDATA`,
  },
  {
    name: 'libvorbis',
    suite: 'bookworm',
    licence: 'COPYING',
    needs: ['libogg'],
    script: (target) => `
      sed -i 's/-force_cpusubtype_ALL//' configure
      ${autotools(target, '--disable-{docs,examples,oggtest}')}
      make -C lib install-libLTLIBRARIES lib_LTLIBRARIES=libvorbis.la
      make -C lib install-libLTLIBRARIES lib_LTLIBRARIES=libvorbisenc.la
      make -C include install
      make install-pkgconfigDATA`,
  },
  {
    name: 'libwebp',
    suite: 'bookworm',
    licence: 'COPYING',
    // It is given no work for threads of its own, but without them it sets up its shared tables with no lock.
    script: (target) => `
      ${autotools(target, '--enable-{libwebpmux,threading} --disable-{libwebpdemux,gl,sdl,png,jpeg,tiff,gif,wic}')}
      make -C sharpyuv
      make -C src install`,
  },
  dav1d,
  zimg,
  freetype,
  harfbuzz,
  fribidi,
  {
    name: 'libass',
    suite: 'bookworm',
    licence: 'COPYING',
    needs: ['freetype', 'harfbuzz', 'fribidi'],
    // It asks the system for no font and no character set, so text looks the same on every machine.
    script: (target) => `
      export ac_cv_header_iconv_h=no
      ${autotools(target, '--disable-{fontconfig,directwrite,coretext,libunibreak,require-system-font-provider}')}
      make install`,
  },
  {
    name: 'ffmpeg',
    suite: 'trixie',
    licence: 'COPYING.GPLv2',
    needs: [
      'zlib',
      'x264',
      'libvpx',
      'opus',
      'lame',
      'libogg',
      'libvorbis',
      'libwebp',
      'dav1d',
      'zimg',
      'freetype',
      'harfbuzz',
      'fribidi',
      'libass',
    ],
    script: ({ os, cpu }) => `
      # arc4random_buf came with glibc 2.36.
      ${os === 'linux' ? "sed -i '/^check_func_headers stdlib.h arc4random_buf/d' configure" : ''}
      # zig's linker does not know these flags.
      ${os === 'darwin' ? "sed -i '/-Wl,-dynamic,-search_paths_first/d' configure" : ''}
      CPPFLAGS=-I$NEEDS/include LDFLAGS="-L$NEEDS/lib \${LDFLAGS:-}" ./configure --prefix=/framereel --enable-cross-compile \\
        --arch=${cpu} --target-os=${os === 'win32' ? 'mingw32' : os} --cc=$CC --ar=$AR --ranlib=$RANLIB --nm=$NM \\
        --strip=true --pkg-config-flags=--static --optflags=${os === 'darwin' ? `'${CLANG_AS_GCC}'` : '-O2'} --enable-{gpl,pic,static} \\
        --disable-{shared,everything,autodetect,network,programs,doc,debug,avdevice,postproc,iamf} \\
        --enable-zlib --enable-lib{x264,vpx,opus,mp3lame,vorbis,webp,dav1d,zimg,freetype,harfbuzz,fribidi,ass} \\
        ${componentFlags().join(' ')} 2>&1 | tee configured
      # configure only warns of a name that it does not know, or cannot build.
      if grep -E 'did not match anything|WARNING: Disabled' configured; then exit 1; fi
      grep -q 'define HAVE_${cpu === 'x86_64' ? 'AVX2_EXTERNAL' : 'NEON'} 1' config.h
      grep -q 'define HAVE_THREADS 1' config.h
      echo '${optimised('libavcodec/', HOT_CODECS, '-O3')}' >>ffbuild/config.mak
      echo '${optimised('libavfilter/vf_', HOT_FILTERS, '-O3 -ftree-vectorize')}' >>ffbuild/config.mak
      make install-libs install-headers`,
  },
];

module.exports = { RECIPES };
