#include "writer.h"

#include "results.h"
#include "specs.h"
#include "workers.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace framereel::binding {
namespace {

class ChannelListener : public SessionListener {
 public:
  explicit ChannelListener(std::shared_ptr<Channel> channel) : channel_(std::move(channel)) {}

  void opened(const std::string& pixelFormat) override {
    channel_->send("opened", [pixelFormat](Napi::Env env) { return Napi::String::New(env, pixelFormat); });
  }
  void hasRoom() override { channel_->send("room"); }
  void damaged(const std::string& reason, int64_t slot) override {
    channel_->send("damaged", [reason, slot](Napi::Env env) {
      auto damage = Napi::Object::New(env);
      damage["reason"] = reason;
      damage["slot"] = slot;
      return damage;
    });
  }
  void output(Bytes bytes) override { channel_->sendBytes(std::move(bytes)); }
  void finished(const SessionResult& result) override {
    channel_->close("finished", [result](Napi::Env env) { return toJs(env, result); });
  }
  void stopped() override { channel_->close("stopped"); }
  void failed(const Error& error, const std::string& leftover) override {
    channel_->close("failed", [error, leftover](Napi::Env env) {
      Napi::Error object = toJs(env, error);
      object.Set("leftover", leftover);
      return object.Value();
    });
  }

 private:
  const std::shared_ptr<Channel> channel_;
};

void runToEnd(Session& session) {
  [[maybe_unused]] const auto start = std::chrono::steady_clock::now();
  session.run();
#ifdef __GLIBC__
  // glibc would keep an encoder's worth of freed memory in each arena that a writer's thread has ever used.
  // Trimming after each short one would make the next fault its pages in anew.
  static std::atomic<unsigned> ended;
  if (++ended % 8 == 0 || std::chrono::steady_clock::now() - start > std::chrono::seconds(10)) malloc_trim(0);
#endif
}

// Checks the length here as well: a short buffer would be read past its end.
FrameHeader rawHeader(const Napi::Object& raw, size_t& length) {
  const std::string format = text(raw["format"]);
  const FrameKind kind = format == "rgba"    ? FrameKind::kRgba
                         : format == "bgra"  ? FrameKind::kBgra
                         : format == "rgb24" ? FrameKind::kRgb24
                                             : FrameKind::kYuv420p;
  const Size size = toSize(raw);
  const int64_t stride = integer(raw["stride"]);
  const int64_t rowBytes = int64_t{size.width} * (kind == FrameKind::kYuv420p ? 1 : kind == FrameKind::kRgb24 ? 3 : 4);
  if (size.width < 1 || size.height < 1 || stride < rowBytes || stride >= INT_MAX) {
    throw Error(code::kInvalidFrame, "The stride is " + std::to_string(stride) + ", but a row of " +
                                         std::to_string(size.width) + " " + format + " pixels takes " +
                                         std::to_string(rowBytes) + " bytes");
  }
  const int64_t needed = kind == FrameKind::kYuv420p
                             ? stride * size.height + 2 * ((stride + 1) / 2) * ((size.height + 1) / 2)
                             : stride * (size.height - 1) + rowBytes;
  if (static_cast<int64_t>(length) < needed) {
    throw Error(code::kInvalidFrame, "A " + size.text() + " " + format + " frame needs " + std::to_string(needed) +
                                         " bytes, but the buffer has " + std::to_string(length));
  }
  length = static_cast<size_t>(needed);
  return {kind, size, static_cast<int>(stride)};
}

// A page has a hand in these numbers.
Mark toMark(const std::string& kind, int64_t slot, Napi::Value given) {
  constexpr double kFarthest = 1e6, kFewestAcross = 16;
  Mark mark{kind == "click" ? MarkKind::kClick : kind == "element" ? MarkKind::kElement : MarkKind::kPointer, slot};
  if (given.IsUndefined()) return mark;
  const auto place = given.As<Napi::Object>();
  const auto read = [&](const char* name) { return std::fmin(std::fmax(number(place[name]), -kFarthest), kFarthest); };
  if (read("across") < kFewestAcross) return mark;
  return {mark.kind, slot, read("x"), read("y"), read("width"), read("height"), read("across")};
}

}  // namespace

Napi::Function Writer::define(Napi::Env env) {
  return DefineClass(env, "Writer",
                     {InstanceMethod<&Writer::write>("write"), InstanceMethod<&Writer::advance>("advance"),
                      InstanceMethod<&Writer::send>("send"), InstanceMethod<&Writer::note>("note"),
                      InstanceMethod<&Writer::mark>("mark"), InstanceMethod<&Writer::fitTo>("fitTo"),
                      InstanceMethod<&Writer::acknowledge>("acknowledge"), InstanceMethod<&Writer::finish>("finish"),
                      InstanceMethod<&Writer::abort>("abort"), InstanceMethod<&Writer::keepAlive>("keepAlive"),
                      InstanceMethod<&Writer::release>("release")});
}

Writer::Writer(const Napi::CallbackInfo& info) : ObjectWrap(info) {
  guarded(info.Env(), [&] {
    const auto spec = info[0].As<Napi::Object>();
    Plan plan = toPlan(spec);
    SessionOptions options{flag(spec["rehearse"]), flag(spec["streamed"]), text(spec["replayPath"])};
    channel_ = Channel::open(info[1].As<Napi::Function>());
    try {
      session_ =
          std::make_shared<Session>(std::move(plan), std::move(options), std::make_shared<ChannelListener>(channel_));
      const std::weak_ptr<Session> weak = session_;
      const auto control = [weak](void (Session::*method)()) {
        return [weak, method] {
          if (const auto session = weak.lock()) (*session.*method)();
        };
      };
      info.Env().GetInstanceData<Workers>()->start([session = session_] { runToEnd(*session); },
                                                   {control(&Session::abandon), control(&Session::interrupt)});
    } catch (...) {
      channel_->close("stopped");
      throw;
    }
  });
}

Writer::~Writer() {
  if (session_) session_->abandon();
}

Napi::Value Writer::write(const Napi::CallbackInfo& info) {
  return guarded(info.Env(), [&] {
    const auto bytes = info[0].As<Napi::Uint8Array>();
    size_t length = bytes.ByteLength();
    const FrameHeader header =
        info[2].IsUndefined() ? readImageHeader(bytes.Data(), length) : rawHeader(info[2].As<Napi::Object>(), length);
    return Napi::Boolean::New(info.Env(), !session_ || session_->write(header, bytes.Data(), length, integer(info[1])));
  });
}

Napi::Value Writer::send(const Napi::CallbackInfo& info) {
  return guarded(info.Env(), [&] {
    const std::string name = text(info[0]);
    using Kind = InputChunk::Kind;
    const Kind kind = name == "float"   ? Kind::kFloatSamples
                      : name == "int16" ? Kind::kInt16Samples
                      : name == "video" ? Kind::kVideoPacket
                                        : Kind::kAudioPacket;
    const auto time = optionalOf(info[2], [](Napi::Value value) { return microseconds(value); });
    return Napi::Boolean::New(info.Env(), !session_ || session_->write({kind, bytesOf(info[1]), time, flag(info[3])}));
  });
}

void Writer::note(const Napi::CallbackInfo& info) {
  if (session_)
    guarded(info.Env(), [&] { session_->note({flag(info[0].As<Napi::Object>()["chapter"]), toCue(info[0])}); });
}

void Writer::mark(const Napi::CallbackInfo& info) {
  if (session_) guarded(info.Env(), [&] { session_->mark(toMark(text(info[0]), integer(info[1]), info[2])); });
}

void Writer::advance(const Napi::CallbackInfo& info) {
  if (session_) guarded(info.Env(), [&] { session_->advance(integer(info[0])); });
}

void Writer::fitTo(const Napi::CallbackInfo& info) {
  if (session_) guarded(info.Env(), [&] { session_->fitTo(toSize(info[0])); });
}

void Writer::acknowledge(const Napi::CallbackInfo& info) {
  if (session_) session_->acknowledge(static_cast<size_t>(integer(info[0])));
}

void Writer::finish(const Napi::CallbackInfo& info) {
  if (session_)
    guarded(info.Env(), [&] { session_->finish({integer(info[0]), listOf(info[1], toCue), listOf(info[2], toCue)}); });
}

void Writer::abort(const Napi::CallbackInfo&) {
  if (session_) session_->abort();
}

void Writer::keepAlive(const Napi::CallbackInfo& info) { channel_->keepAlive(info.Env(), flag(info[0])); }

// Frees the frames' memory at the end of a recording, without waiting for the garbage collector.
void Writer::release(const Napi::CallbackInfo&) {
  if (session_) std::exchange(session_, nullptr)->abandon();
}

}  // namespace framereel::binding
