#!/usr/bin/env bash
# Runs the libFuzzer targets on the bundled libraries: each for the given seconds, or by default a short run with a fixed seed.
# Usage: fuzz.sh [seconds [target...]]
set -euo pipefail
cd "$(dirname "$0")/.."

FRAMEREEL_LIBAV=$(node scripts/prebuild/libraries.js address)
export FRAMEREEL_LIBAV ASAN_OPTIONS=allocator_may_return_null=1
out=.cache/fuzz
built=$out/build-${FRAMEREEL_LIBAV##*-}
limit=(-seed=1)
[ $# -eq 0 ] || { limit=(-max_total_time="$1"); shift; }
targets=("$@")
[ $# -gt 0 ] || mapfile -t targets < <(basename -s .cpp native/fuzz/*.cpp)

cmake -B "$built" -G Ninja -DCMAKE_CXX_COMPILER=clang++ -DFRAMEREEL_FUZZ=ON -DFRAMEREEL_SANITIZE=address,undefined >/dev/null
cmake --build "$built" --target "${targets[@]}"

# Small valid files to start from.
mkdir -p $out/seeds
seed() { ffmpeg -v error -y -f lavfi -i testsrc=s=48x32:r=2:d=2 "${@:2}" "$out/seeds/$1"; }
for format in rgb24 rgba pal8 gray16be monob; do seed $format.png -frames 1 -pix_fmt $format; done
for format in yuvj420p yuvj444p; do seed $format.jpg -frames 1 -pix_fmt $format -flags +bitexact; done
for lossless in 0 1; do seed $lossless.webp -frames 1 -c libwebp -lossless $lossless; done
node -e "require('sharp')('$out/seeds/rgb24.png').withMetadata({ orientation: 6 }).toFile('$out/seeds/turned.jpg')"
seed fragments.mp4 -pix_fmt yuv420p -g 2 -movflags frag_keyframe+empty_moov
seed stream.h264 -pix_fmt yuv420p -preset ultrafast -bsf filter_units=remove_types=6
for pair in mp4:aac webm:libopus ts:mp2; do
  seed "sound.${pair%:*}" -f lavfi -i sine=r=16000 -t 0.6 -c:a "${pair#*:}" -b:a 8k -pix_fmt yuv420p -q:v 31
done
# In a fuzzer's build, these are long enough to be sought in.
for format in mp4 mkv ts flv; do
  ffmpeg -v error -y -f lavfi -i testsrc=s=48x32:r=10:d=8 -f lavfi -i sine=r=8000:d=8 -c:v libx264 -g 5 -crf 45 -pix_fmt yuv420p \
    -c:a aac -b:a 6k $out/seeds/long.$format
done
seed frames.webp -c libwebp_anim
for format in bmp tiff; do seed still.$format -frames 1 -s 8x8; done
for format in wav mp3; do ffmpeg -v error -y -f lavfi -i sine=r=8000:d=0.2 $out/seeds/tone.$format; done

for target in "${targets[@]}"; do
  # Each run of fuzz_jobs is three whole jobs.
  [ "${limit[0]}" != -seed=1 ] || limit[1]=-runs=$([ "$target" = fuzz_jobs ] && echo 1500 || echo 15000)
  corpus=$out/corpus-$target
  [ "${limit[0]}" != -seed=1 ] || corpus=$(mktemp -d $out/short.XXXX)
  mkdir -p "$corpus"
  if ! "$built/$target" "${limit[@]}" -max_len=$([ "$target" = fuzz_jobs ] && echo 65536 || echo 4096) -timeout=20 -artifact_prefix=$out/ "$corpus" $out/seeds 2>"$out/$target.log"; then
    tail -n 60 "$out/$target.log"
    exit 1
  fi
  echo "$target: $(tail -n 1 "$out/$target.log")"
done
rm -rf $out/short.*
