// What the bundled FFmpeg holds, by the names of its configure script.
// A source must open nothing but itself, so there is no demuxer or filter that opens files: no hls, dash, concat,
// image2 or movie. The text filters are the exception, and lib/options decides what they may open.

const PCM = `
  pcm_s16le pcm_s16be pcm_s24le pcm_s24be pcm_s32le pcm_s32be
  pcm_f32le pcm_f32be pcm_f64le pcm_f64be pcm_u8 pcm_s8 pcm_alaw pcm_mulaw`;
const ADPCM = `
  adpcm_ima_wav adpcm_ima_qt adpcm_ms adpcm_swf adpcm_yamaha
  adpcm_g722 adpcm_g726 adpcm_g726le adpcm_ima_oki adpcm_ima_dk3 adpcm_ima_dk4 adpcm_ct`;

const COMPONENTS = {
  protocol: 'file',
  encoder: `
    libx264 libx264rgb libvpx_vp8 libvpx_vp9 mpeg4 mpeg2video prores_ks gif apng png mjpeg libwebp libwebp_anim
    rawvideo wrapped_avframe
    aac libopus libmp3lame libvorbis flac alac ac3 mp2 ${PCM}
    movtext srt subrip webvtt ass`,
  // libvpx's decoders are the only ones that read the alpha of VP8 and VP9.
  decoder: `
    h264 hevc vp8 vp9 libvpx_vp8 libvpx_vp9 mpeg4 mpeg2video prores png apng mjpeg gif webp rawvideo
    libdav1d mpeg1video h263 h263p flv vp6 vp6f vp6a theora msmpeg4v1 msmpeg4v2 msmpeg4v3 wmv1 wmv2 wmv3 vc1
    aac aac_latm mp3 mp3float mp2 mp1 opus vorbis speex flac alac ac3 eac3 amrnb amrwb gsm gsm_ms nellymoser
    wmav1 wmav2 wmapro wmalossless wmavoice ${PCM} pcm_s64le pcm_u16le pcm_bluray pcm_dvd ${ADPCM}
    movtext subrip webvtt ass ssa text`,
  muxer: `
    mp4 mov ipod ismv matroska matroska_audio webm webm_chunk mpegts avi flv nut asf mxf ivf h264 hevc rawvideo
    gif apng webp ico image2 image2pipe mjpeg
    adts mp3 ogg opus flac wav aiff caf ac3 pcm_s16le pcm_f32le pcm_mulaw pcm_alaw srt webvtt ass
    hls dash smoothstreaming segment stream_segment tee fifo
    null crc md5 hash framecrc framemd5 framehash streamhash`,
  demuxer: `
    mov matroska mpegts mpegps avi flv ogg nut asf ivf mxf h264 hevc obu av1 m4v mpegvideo h263
    gif apng image_png_pipe image_jpeg_pipe image_webp_pipe
    wav w64 aiff caf au amr mp3 aac loas ac3 eac3 flac ${PCM} srt webvtt ass`,
  parser: `
    h264 hevc vp8 vp9 av1 mpeg4video mpegvideo h263 vc1 vp3 gif png mjpeg webp
    aac aac_latm opus vorbis mpegaudio ac3 flac amr gsm`,
  bsf: `
    h264_mp4toannexb hevc_mp4toannexb aac_adtstoasc extract_extradata dump_extradata
    vp9_superframe vp9_superframe_split av1_frame_merge null setts`,
  filter: `
    null nullsink copy format scale scale2ref crop pad fps framestep setpts settb setsar setdar setparams trim select
    tpad hflip vflip transpose rotate split overlay hstack vstack xstack tile concat color reverse loop mpdecimate
    palettegen paletteuse drawbox drawgrid fade xfade blend negate hue eq lut lutrgb lutyuv colorchannelmixer
    colorspace colorkey alphamerge boxblur gblur avgblur unsharp pixelize delogo thumbnail zoompan yadif
    chromakey zscale tonemap drawtext subtitles ass showwaves showwavespic
    anull anullsrc anullsink sine aformat aresample asetpts asettb asetrate asetnsamples atrim aselect asplit
    amix amerge pan channelmap channelsplit volume afade acrossfade atempo apad adelay aloop areverse
    loudnorm dynaudnorm highpass lowpass silenceremove sidechaincompress ebur128 silencedetect volumedetect`,
};

const componentFlags = () =>
  Object.entries(COMPONENTS).map(([kind, names]) => `--enable-${kind}=${names.match(/\S+/g).join(',')}`);

module.exports = { componentFlags };
