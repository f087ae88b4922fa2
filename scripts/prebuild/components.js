// What the bundled FFmpeg holds, by the names of its configure script.
// A source must open nothing but itself, so there is no demuxer or filter that opens files: no hls, dash, concat,
// image2 or movie.

const PCM = 'pcm_s16le pcm_s16be pcm_s24le pcm_s24be pcm_s32le pcm_f32le pcm_u8 pcm_alaw pcm_mulaw';

const COMPONENTS = {
  protocol: 'file',
  encoder: `
    libx264 libx264rgb libvpx_vp8 libvpx_vp9 mpeg4 mpeg2video prores_ks gif apng png mjpeg libwebp libwebp_anim
    rawvideo wrapped_avframe
    aac libopus libmp3lame libvorbis flac ac3 mp2 ${PCM}
    movtext srt subrip webvtt ass`,
  // libvpx's decoders are the only ones that read the alpha of VP8 and VP9.
  decoder: `
    h264 hevc vp8 vp9 libvpx_vp8 libvpx_vp9 mpeg4 mpeg2video prores png apng mjpeg gif webp rawvideo
    aac mp3 mp3float mp2 opus vorbis flac ac3 eac3 ${PCM}
    movtext subrip webvtt ass`,
  muxer: `
    mp4 mov ipod ismv matroska matroska_audio webm webm_chunk mpegts avi flv nut asf mxf ivf h264 hevc rawvideo
    gif apng webp ico image2 image2pipe
    adts mp3 ogg opus flac wav aiff ac3 pcm_s16le pcm_f32le srt webvtt
    hls dash smoothstreaming segment stream_segment tee fifo
    null crc md5 hash framecrc framemd5 framehash streamhash`,
  demuxer: `
    mov matroska mpegts mpegps avi flv ogg nut asf ivf mxf h264 hevc obu m4v mpegvideo
    gif apng image_png_pipe image_jpeg_pipe image_webp_pipe
    wav w64 aiff mp3 aac ac3 eac3 flac srt webvtt`,
  parser: 'h264 hevc vp8 vp9 av1 mpeg4video mpegvideo gif png mjpeg webp aac opus vorbis mpegaudio ac3 flac',
  bsf: `
    h264_mp4toannexb hevc_mp4toannexb aac_adtstoasc extract_extradata dump_extradata
    vp9_superframe vp9_superframe_split null setts`,
  filter: `
    null nullsink copy format scale scale2ref crop pad fps framestep setpts settb setsar setdar setparams trim select
    tpad hflip vflip transpose rotate split overlay hstack vstack xstack tile concat color reverse loop mpdecimate
    palettegen paletteuse drawbox drawgrid fade xfade blend negate hue eq lut lutrgb lutyuv colorchannelmixer
    colorspace colorkey alphamerge boxblur gblur avgblur unsharp pixelize delogo thumbnail zoompan yadif
    anull anullsrc anullsink sine aformat aresample asetpts asettb asetrate asetnsamples atrim aselect asplit
    amix amerge pan channelmap channelsplit volume afade acrossfade atempo apad adelay aloop areverse
    loudnorm dynaudnorm highpass lowpass`,
};

const componentFlags = () =>
  Object.entries(COMPONENTS).map(([kind, names]) => `--enable-${kind}=${names.match(/\S+/g).join(',')}`);

module.exports = { componentFlags };
