exports.path = process.env.BENCH_FFMPEG ?? 'ffmpeg';
