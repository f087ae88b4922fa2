exports.path = 'ffmpeg';
