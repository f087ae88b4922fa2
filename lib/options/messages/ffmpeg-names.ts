// Names that FFmpeg has and the prebuilt addon lacks. One of these is no typing mistake.
import { didYouMean } from './suggest';

const LACKING = {
  filter: `
    a3dscope aap abench abitscope acue addroi adenorm aderivative adrawgraph afdelaysrc afifo afireqsrc agraphmonitor
    aiir aintegral alatency amovie amplify anlmf anlms aperms apsnr arealtime arls arnndn asdr asegment asendcmd
    asisdr asr astreamselect avsynctest axcorrelate azmq bench bitplanenoise bm3d bs2b ccrepack ciescope codecview
    colordetect colormap convolve corr cover_rect cue datascope dctdnoiz deconvolve dedot derain dnn_classify
    dnn_detect dnn_processing drawgraph elbg epx feedback fftdnoiz fftfilt fieldhint fifo find_rect flite floodfill
    framepack frei0r frei0r_src fspp fsync graphmonitor greyedge guided hdcd headphone hilbert hqx hwdownload hwmap
    hwupload hysteresis identity il kerndeint ladspa latency libplacebo limitdiff lut1d lut3d lv2 maskedclamp
    maskedmax maskedmin maskedthreshold maskfun mcdeint mestimate midequalizer morpho movie mptestsrc msad multiply
    nnedi openclsrc oscilloscope owdenoise perms phase photosensitivity pixdesctest pixscope pp pp7
    premultiply_dynamic qp readeia608 readvitc realtime removelogo repeatfields rubberband sab segment sendcmd showcqt
    showcwt showpalette showspatial shufflepixels signature sofalizer spectrumsynth spp sr ssim360 stereo3d
    streamselect super2xsai thistogram threshold tiltandshift tmedian tmidequalizer uspp v360 vaguedenoiser varblur
    vectorscope vidstabdetect vidstabtransform vif vmafmotion waveform xbr xcorrelate xmedian xpsnr yaepblur zmq`,
  encoder: `
    av1 hevc libx265 libaom-av1 librav1e libsvtav1 libkvazaar libvvenc libopenh264 libxvid libtheora libjxl
    libopenjpeg libfdk_aac libshine libspeex libtwolame libgsm libopencore_amrnb libvo_amrwbenc amr_nb amr_wb
    ac3_fixed aac_at adpcm_ima_qt adpcm_swf amv cfhd cinepak dca dnxhd dpx dvvideo exr ffv1 ffvhuff g723_1 g726 h261
    h263p hap huffyuv jpeg2000 jpegls magicyuv msmpeg4 msmpeg4v2 nellymoser pam pbm prores_aw qoi qtrle speedhq targa
    truehd tta utvideo v210 wavpack wmav1 wmav2 wmv1 wmv2`,
  format: `
    alsa avif data dnxhd dts dv g726 gsm hds lrc mxf_d10 pulse rm rtp rtp_mpegts rtsp sap scc sdl spdif spx sup swf
    truehd tta ttml v4l2 voc vvc webm_dash_manifest whip wtv wv`,
  option: `
    apply_cropping attach autoscale bsfs codecs copyinkf copypriorss copytb decoders demuxers devices discard
    display_hflip display_vflip dts_delta_threshold dump_attachment encoders filter_hw_device filters
    fix_sub_duration force_fps formats frame_drop_threshold guess_layout_max hwaccel_device hwaccel_output_format
    hwaccels init_hw_device isync map_channel muxers pix_fmts program protocols reinit_filter report sdp_file
    seek_timestamp streamid target time_base timelimit timestamp top vaapi_device vol vstats vstats_file x265-params
    svtav1-params aom-params cq rc`,
};
const FOR_HARDWARE = /_(cuda|vaapi|qsv|opencl|vulkan|nvenc|amf|v4l2m2m|omx|npp|mf|vt|videotoolbox|mediacodec)$/;

/** The end of an error message about a name that is not among the `known`. */
export function hintOn(kind: keyof typeof LACKING, name: string, known: readonly string[]): string {
  const isReal = LACKING[kind].split(/\s+/).includes(name) || FOR_HARDWARE.test(name);
  if (!isReal) return didYouMean(name, known);
  return kind === 'option'
    ? ' It is an option of FFmpeg that framereel does not have.'
    : ` It is one of FFmpeg's ${kind}s that this build leaves out: framereel doctor lists what there is.`;
}
