#include "core/av.h"

#include <cstring>

#include "core/error.h"

namespace framereel {

Owned<AVFrame> allocatePicture(AVPixelFormat format, Size size) {
  auto frame = own(av_frame_alloc());
  frame->format = format;
  frame->width = size.width;
  frame->height = size.height;
  check(av_frame_get_buffer(frame.get(), 64), code::kLimitExceeded, "Cannot allocate a picture of " + size.text());
  return frame;
}

void applyOptions(void* object, const Options& options) {
  for (const auto& [name, value] : options) {
    const int status = av_opt_set(object, name.c_str(), value.c_str(), AV_OPT_SEARCH_CHILDREN);
    if (status < 0) throwLibavError(status, code::kInvalidOption, "Bad value for " + name + "=" + value, name);
  }
}

const std::string* findOption(const Options& options, const std::string& name) {
  for (const auto& option : options) {
    if (option.first == name) return &option.second;
  }
  return nullptr;
}

void setTags(AVDictionary** tags, const Options& values) {
  for (const auto& [name, value] : values) {
    check(av_dict_set(tags, name.c_str(), value.empty() ? nullptr : value.c_str(), 0), code::kInternal,
          "Cannot set metadata");
  }
}

Options readTags(const AVDictionary* tags) {
  Options values;
  for (const AVDictionaryEntry* tag = nullptr; (tag = av_dict_get(tags, "", tag, AV_DICT_IGNORE_SUFFIX));) {
    values.emplace_back(tag->key, tag->value);
  }
  return values;
}

void setExtradata(AVCodecParameters& parameters, const uint8_t* data, size_t size) {
  av_freep(&parameters.extradata);
  parameters.extradata = allocated(static_cast<uint8_t*>(av_mallocz(size + AV_INPUT_BUFFER_PADDING_SIZE)));
  parameters.extradata_size = static_cast<int>(size);
  memcpy(parameters.extradata, data, size);
}

void fillPacket(AVPacket& packet, const uint8_t* data, size_t size) {
  av_packet_unref(&packet);
  check(av_new_packet(&packet, static_cast<int>(size)), code::kLimitExceeded, "Cannot allocate a packet");
  if (size) memcpy(packet.data, data, size);
}

void replaceBytes(AVPacket& packet, const Bytes& bytes) {
  const auto old = takePacket(packet);
  fillPacket(packet, bytes.data(), bytes.size());
  check(av_packet_copy_props(&packet, old.get()), code::kLimitExceeded, "Cannot allocate a packet");
}

Owned<AVPacket> takePacket(AVPacket& packet) {
  auto taken = own(av_packet_alloc());
  av_packet_move_ref(taken.get(), &packet);
  return taken;
}

Owned<AVCodecParameters> copyOf(const AVCodecParameters& parameters) {
  auto copy = own(avcodec_parameters_alloc());
  check(avcodec_parameters_copy(copy.get(), &parameters), code::kInternal, "Cannot copy a stream's parameters");
  return copy;
}

Owned<AVCodecParameters> parametersOf(const AVCodecContext& context) {
  auto parameters = own(avcodec_parameters_alloc());
  check(avcodec_parameters_from_context(parameters.get(), &context), code::kInternal, "Cannot describe a stream");
  return parameters;
}

}  // namespace framereel
