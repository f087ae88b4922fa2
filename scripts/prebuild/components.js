// What the bundled FFmpeg holds, by the names of its configure script.
// A source must open nothing but itself, so there is no demuxer that opens files: no hls, dash, concat or image2. Nor is
// there a filter that needs a file, such as movie or lut3d, but for those of text. lib/options guards the options that
// name one. Also left out are the filters that sleep, those for debugging FFmpeg, and a few that are huge or very slow.

const PCM = `
  pcm_s16le pcm_s16be pcm_s24le pcm_s24be pcm_s32le pcm_s32be
  pcm_f32le pcm_f32be pcm_f64le pcm_f64be pcm_u8 pcm_s8 pcm_u16le pcm_u16be pcm_alaw pcm_mulaw`;
const ADPCM = `
  adpcm_ima_wav adpcm_ima_qt adpcm_ms adpcm_swf adpcm_yamaha
  adpcm_g722 adpcm_g726 adpcm_g726le adpcm_ima_oki adpcm_ima_dk3 adpcm_ima_dk4 adpcm_ct`;

const FILTERS = {
  'frames and their times': `
    null nullsink copy format noformat split concat interleave fps framerate framestep setpts settb setsar setdar setparams
    setrange setfield trim select tpad reverse loop mpdecimate decimate thumbnail freezeframes shuffleframes random
    metadata sidedata minterpolate tmix`,
  geometry: `
    scale scale2ref crop pad hflip vflip transpose rotate shear perspective lenscorrection zoompan scroll fillborders
    swaprect hstack vstack xstack tile untile`,
  mixing: `
    overlay blend tblend mix xfade fade alphamerge alphaextract extractplanes mergeplanes shuffleplanes swapuv premultiply
    unpremultiply maskedmerge displace remap lagfun chromakey colorkey hsvkey lumakey backgroundkey despill`,
  colour: `
    negate hue huesaturation eq lut lutrgb lutyuv lut2 tlut2 haldclut curves colorbalance colorchannelmixer colorcontrast
    colorcorrect colorize colorlevels colortemperature colorhold chromahold hsvhold colormatrix colorspace selectivecolor
    exposure vibrance monochrome grayworld normalize histeq limiter pseudocolor palettegen paletteuse zscale tonemap`,
  'blur, noise and sharpness': `
    boxblur gblur avgblur dblur smartblur bilateral median unsharp cas hqdn3d atadenoise nlmeans removegrain chromanr
    deband deblock gradfun deflicker deshake noise`,
  effects: `
    drawbox drawgrid drawtext subtitles ass pixelize delogo vignette geq edgedetect convolution sobel prewitt roberts scharr
    kirsch erosion dilation inflate deflate rgbashift chromashift`,
  fields: `
    yadif bwdif w3fdif estdif field fieldorder fieldmatch separatefields weave doubleweave interlace tinterlace telecine
    detelecine pullup dejudder`,
  'measuring pictures': `
    scdet blackdetect blackframe cropdetect freezedetect blurdetect blockdetect idet vfrdet bbox signalstats entropy siti
    psnr ssim showinfo histogram`,
  'test pictures': `
    color nullsrc testsrc testsrc2 smptebars smptehdbars pal75bars pal100bars rgbtestsrc yuvtestsrc allrgb allyuv colorchart
    colorspectrum gradients haldclutsrc mandelbrot sierpinski zoneplate perlin cellauto life`,
  'samples and their times': `
    anull anullsink acopy aformat aresample asetpts asettb asetrate asetnsamples atrim aselect asplit ainterleave atempo apad
    adelay aloop areverse silenceremove ametadata asidedata compensationdelay`,
  'mixing sound': `
    amix amerge amultiply join pan channelmap channelsplit volume afade acrossfade acrossover surround dialoguenhance`,
  equalizers: `
    bass treble lowshelf highshelf tiltshelf equalizer highpass lowpass bandpass bandreject allpass biquad anequalizer
    superequalizer firequalizer adynamicequalizer aemphasis atilt asubboost asubcut asupercut asuperpass asuperstop
    virtualbass afir`,
  dynamics: `
    loudnorm dynaudnorm speechnorm acompressor sidechaincompress agate sidechaingate alimiter compand mcompand acontrast adrc
    adynamicsmooth asoftclip apsyclip deesser`,
  'sound effects': `
    aecho chorus flanger aphaser tremolo vibrato apulsator acrusher aexciter crystalizer afreqshift aphaseshift extrastereo
    stereotools stereowiden crossfeed earwax haas adecorrelate dcshift aeval afftfilt`,
  'mending sound': 'afftdn anlmdn afwtdn adeclick adeclip',
  'measuring sound':
    'ebur128 silencedetect volumedetect astats aspectralstats drmeter replaygain aphasemeter ashowinfo',
  'pictures of sound': `
    showwaves showwavespic showspectrum showspectrumpic showfreqs showvolume avectorscope ahistogram`,
  'test sounds': 'anullsrc sine anoisesrc aevalsrc sinc afirsrc',
};

const COMPONENTS = {
  protocol: 'file crypto',
  encoder: `
    libx264 libx264rgb libvpx_vp8 libvpx_vp9 mpeg4 mpeg2video mpeg1video h263 flv prores_ks
    gif apng png mjpeg libwebp libwebp_anim bmp tiff ppm pgm rawvideo wrapped_avframe
    aac libopus libmp3lame libvorbis flac alac ac3 eac3 mp2 adpcm_ima_wav adpcm_ms adpcm_g722 ${PCM}
    movtext srt subrip webvtt ass`,
  // libvpx's decoders are the only ones that read the alpha of VP8 and VP9.
  decoder: `
    h264 hevc vp8 vp9 libvpx_vp8 libvpx_vp9 mpeg4 mpeg2video prores png apng mjpeg gif webp webp_anim bmp tiff ppm pgm rawvideo
    libdav1d mpeg1video h263 h263p flv vp6 vp6f vp6a theora msmpeg4v1 msmpeg4v2 msmpeg4v3 wmv1 wmv2 wmv3 vc1
    aac aac_latm mp3 mp3float mp2 mp1 opus vorbis speex flac alac ac3 eac3 amrnb amrwb gsm gsm_ms nellymoser
    wmav1 wmav2 wmapro wmalossless wmavoice ${PCM} pcm_s64le pcm_bluray pcm_dvd ${ADPCM}
    movtext subrip webvtt ass ssa text`,
  muxer: `
    mp4 mov ipod ismv tgp tg2 f4v psp matroska matroska_audio webm webm_chunk mpegts avi flv nut asf mxf ivf
    mpeg1system mpeg1vcd mpeg2vob mpeg2dvd mpeg2svcd h264 hevc h263 m4v mpeg1video mpeg2video obu rawvideo yuv4mpegpipe
    gif apng webp ico image2 image2pipe mjpeg mpjpeg
    adts latm mp3 mp2 ogg oga ogv opus flac wav w64 aiff caf au amr ac3 eac3 g722 ${PCM} srt webvtt ass ffmetadata
    hls dash smoothstreaming segment stream_segment tee fifo
    null crc md5 hash framecrc framemd5 framehash streamhash`,
  demuxer: `
    mov matroska mpegts mpegps avi flv ogg nut asf ivf mxf h264 hevc obu av1 m4v mpegvideo h263 rawvideo yuv4mpegpipe
    gif apng webp_anim mjpeg mpjpeg
    image_png_pipe image_jpeg_pipe image_webp_pipe image_bmp_pipe image_tiff_pipe image_ppm_pipe image_pgm_pipe
    wav w64 aiff caf au amr mp3 aac loas ac3 eac3 flac ${PCM} srt webvtt ass ffmetadata`,
  parser: `
    h264 hevc vp8 vp9 av1 mpeg4video mpegvideo h263 vc1 vp3 gif png mjpeg webp bmp pnm
    aac aac_latm opus vorbis mpegaudio ac3 flac amr gsm`,
  bsf: `
    h264_mp4toannexb hevc_mp4toannexb aac_adtstoasc extract_extradata dump_extradata remove_extradata filter_units
    h264_metadata hevc_metadata av1_metadata vp9_metadata mpeg2_metadata opus_metadata h264_redundant_pps
    mpeg4_unpack_bframes mjpeg2jpeg vp9_superframe vp9_superframe_split av1_frame_merge av1_frame_split
    pcm_rechunk chomp null setts`,
  filter: Object.values(FILTERS).join(' '),
};

const componentFlags = () =>
  Object.entries(COMPONENTS).map(([kind, names]) => `--enable-${kind}=${names.match(/\S+/g).join(',')}`);

module.exports = { componentFlags };
