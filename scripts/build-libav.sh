#!/usr/bin/env bash
# Builds the static, position-independent libraries that the prebuilt addon links, from Debian's
# source packages, and prints the folder that holds them. Needs no root and changes no apt setting.
# Usage: build-libav.sh [x64|arm64]
set -euo pipefail

arch=${1:-x64}
cache=${FRAMEREEL_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/framereel}
prefix=$cache/libav-$arch-$(sha256sum <"$0" | cut -c1-12)
work=$prefix.work
jobs=$(nproc)

# package/suite:the name of its licence file
packages=(ffmpeg/trixie:COPYING.GPLv2 x264/bookworm:COPYING libvpx/bookworm:LICENSE
  zlib/bookworm:README libdeflate/bookworm:COPYING)

encoders=libx264,libx264rgb,libvpx_vp8,libvpx_vp9,mpeg4,gif,apng,png,mjpeg,rawvideo,wrapped_avframe
# The video and audio decoders only read stream parameters for probe and concat.
decoders=png,apng,mjpeg,gif,h264,mpeg4,aac
muxers=mp4,mov,ipod,matroska,webm,mpegts,avi,gif,apng,image2,image2pipe,hls,dash,segment,stream_segment
muxers+=,framemd5,framecrc,md5,null,h264,rawvideo
demuxers=mov,matroska,mpegts,avi,gif,apng
parsers=h264,hevc,vp8,vp9,mpeg4video,gif,png,mjpeg,aac,opus,vorbis,mpegaudio
bsfs=h264_mp4toannexb,hevc_mp4toannexb,aac_adtstoasc,extract_extradata,vp9_superframe
filters=null,copy,format,scale,crop,pad,fps,framestep,setpts,settb,setsar,setdar,setparams,trim,select,tpad
filters+=,hflip,vflip,transpose,rotate,split,overlay,hstack,vstack,tile,concat,color,reverse,loop,mpdecimate
filters+=,palettegen,paletteuse,drawbox,drawgrid,fade,negate,hue,eq,lut,lutrgb,lutyuv,colorchannelmixer
filters+=,boxblur,gblur,avgblur,unsharp,pixelize,delogo

case $arch in
  x64) triplet=x86_64-linux-gnu cpu=x86_64 vpx_target=x86_64-linux-gcc ;;
  arm64) triplet=aarch64-linux-gnu cpu=aarch64 vpx_target=arm64-linux-gcc ;;
  *) echo "build-libav.sh: expected x64 or arm64, got $arch" >&2; exit 2 ;;
esac
export CC=$triplet-gcc CXX=$triplet-g++ AR=$triplet-ar
export PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig PKG_CONFIG_PATH=
# One section per function lets the linker drop what the addon never calls.
common_flags="-fPIC -ffunction-sections -fdata-sections"

private_apt() {
  apt-get -o Dir::Etc::sourcelist=/dev/null -o Dir::Etc::sourceparts="$work/apt/parts" \
    -o Dir::State::lists="$work/apt/lists" -o Dir::Cache="$work/apt/cache" \
    -o APT::Update::Post-Invoke= -o Debug::NoLocking=1 "$@"
}

debian_mirror() {
  # shellcheck disable=SC2016
  apt-get indextargets --no-release-info --format '$(RELEASE) $(COMPONENT) $(REPO_URI)' |
    awk '$1 ~ /^(bookworm|trixie|stable|oldstable)$/ && $2 == "main" && !found++ { print $3 }'
}

fetch_sources() {
  local mirror=${FRAMEREEL_DEBIAN_MIRROR:-$(debian_mirror)} suite entry name
  [ -n "$mirror" ] || { echo "apt uses no Debian mirror: set FRAMEREEL_DEBIAN_MIRROR to one"; return 1; }
  mkdir -p "$work"/apt/{parts,lists/partial,cache} "$prefix/licenses"
  for suite in bookworm trixie; do
    echo "deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
  done >"$work/apt/parts/sources.list"
  private_apt update
  for entry in "${packages[@]}"; do
    name=${entry%%/*}
    private_apt source --download-only "${entry%%:*}"
    dpkg-source --no-check -x "$name"_*.dsc "$name"
    cat "$name/${entry##*:}" "$name/debian/copyright" >"$prefix/licenses/$name.txt"
    echo "$name $(dpkg-parsechangelog -l "$name/debian/changelog" -S Version)" >>"$prefix/licenses/VERSIONS.txt"
  done
}

build_zlib() {
  CFLAGS="-O2 $common_flags" ./configure --static --prefix="$prefix"
  make -j"$jobs" install
}

build_libdeflate() {
  make -j"$jobs" install PREFIX="$prefix" CFLAGS="-O2 $common_flags" DISABLE_SHARED=1
  rm -f "$prefix"/lib/libdeflate.so*
}

build_x264() {
  ./configure --prefix="$prefix" --host="$triplet" --cross-prefix="$triplet-" --enable-static --enable-pic \
    --disable-cli --disable-opencl --extra-cflags="$common_flags"
  make -j"$jobs" install-lib-static
}

build_libvpx() {
  CROSS=$triplet- ./configure --prefix="$prefix" --target="$vpx_target" --enable-pic --enable-runtime-cpu-detect \
    --disable-{examples,tools,docs,unit-tests,vp8-decoder,vp9-decoder,webm-io,libyuv} --extra-cflags="$common_flags"
  make -j"$jobs" install
}

build_ffmpeg() {
  # arc4random_buf came with glibc 2.36, and the addon must load on 2.35.
  sed -i '/^check_func_headers stdlib.h arc4random_buf/d' configure
  # A neutral prefix keeps the builder's folders out of the binary, which embeds this command line.
  export CPATH=$prefix/include
  ./configure --prefix=/framereel --arch="$cpu" --target-os=linux --cross-prefix="$triplet-" \
    --pkg-config=pkg-config --pkg-config-flags=--static --extra-cflags="$common_flags" \
    --enable-{gpl,pic,static} --disable-{shared,everything,autodetect,network,programs,doc,debug} \
    --disable-{avdevice,swresample,postproc,iamf} --enable-{zlib,libx264,libvpx} --enable-protocol=file \
    --enable-encoder="$encoders" --enable-decoder="$decoders" --enable-muxer="$muxers" \
    --enable-demuxer="$demuxers" --enable-parser="$parsers" --enable-bsf="$bsfs" --enable-filter="$filters"
  make -j"$jobs" install DESTDIR="$work/staged"
  sed -i -E "s,^(prefix|libdir|includedir)=/framereel,\1=$prefix," "$work"/staged/framereel/lib/pkgconfig/*.pc
  cp -r "$work"/staged/framereel/{include,lib} "$prefix"
}

build_all() {
  cd "$work"
  fetch_sources
  for name in zlib libdeflate x264 libvpx ffmpeg; do
    echo "Building $name for $arch" >&3
    (cd "$name"; "build_$name")
  done
}

mkdir -p "$cache"
exec 9>"$prefix.lock"
flock 9
if [ ! -f "$prefix/complete" ]; then
  rm -rf "$prefix" "$work"
  mkdir -p "$work"
  exec 3>&2
  trap 'tail -n 30 "$prefix.log" >&3; echo "The libav build failed. Its log is $prefix.log" >&3' EXIT
  build_all >"$prefix.log" 2>&1
  trap - EXIT
  rm -rf "$work"
  touch "$prefix/complete"
fi
echo "$prefix"
