#include "display.h"

#include "channel.h"
#include "display/capture.h"
#include "results.h"
#include "specs.h"
#include "workers.h"
#include "writer.h"

namespace framereel::binding {
namespace {

Moment::duration toDuration(double milliseconds) {
  return std::chrono::duration_cast<Moment::duration>(std::chrono::duration<double, std::milli>(milliseconds));
}

// Moments cross as the milliseconds of JavaScript's `now()`.
struct Epoch {
  Moment start;

  Moment toMoment(Napi::Value value) const { return start + toDuration(number(value)); }
  // Rounded up, so that it comes back as no earlier a moment.
  double toNumber(Moment moment) const {
    return std::chrono::duration<double, std::milli>(moment - start).count() + 1e-3;
  }
};

Rect toRect(Napi::Value value) {
  const auto object = value.As<Napi::Object>();
  return {static_cast<int>(integer(object["x"])), static_cast<int>(integer(object["y"])), toSize(object)};
}

Napi::Object rectToJs(Napi::Env env, Rect rect) {
  auto object = toJs(env, rect.size).As<Napi::Object>();
  object["x"] = rect.x;
  object["y"] = rect.y;
  return object;
}

using SharedLayout = std::shared_ptr<const ProvenLayout>;

Channel::MakeValue foundToJs(std::optional<Capture::Found> found, Epoch epoch) {
  return [found, epoch](Napi::Env env) -> Napi::Value {
    if (!found) return env.Undefined();
    auto object = Napi::Object::New(env);
    object["page"] = rectToJs(env, found->page);
    object["unique"] = found->unique;
    object["blank"] = found->blank;
    object["at"] = epoch.toNumber(found->at);
    auto layout = std::make_unique<SharedLayout>(found->layout);
    const auto external =
        Napi::External<SharedLayout>::New(env, layout.get(), [](Napi::Env, SharedLayout* held) { delete held; });
    static_cast<void>(layout.release());
    object["layout"] = external;
    return object;
  };
}

Sampling toSampling(Napi::Value value) {
  const auto given = value.As<Napi::Object>();
  return {toDuration(number(given["interval"])), toDuration(number(given["shortestBreak"])),
          static_cast<int>(integer(given["changes"]))};
}

class Display : public Napi::ObjectWrap<Display> {
 public:
  using Arguments = const Napi::CallbackInfo&;

  explicit Display(Arguments info) : ObjectWrap(info), epoch_{Moment::clock::now() - toDuration(number(info[1]))} {
    guarded(info.Env(), [&] {
      const auto given = info[0].As<Napi::Object>();
      DisplayAddress address{text(given["socketPath"]), text(given["host"]), static_cast<int>(integer(given["port"])),
                             static_cast<int>(integer(given["screen"])), bytesOf(given["cookie"])};
      channel_ = Channel::open(info[2].As<Napi::Function>());
      try {
        start(info.Env(), std::move(address));
      } catch (...) {
        channel_->close("closed");
        throw;
      }
    });
  }

  ~Display() override {
    if (const auto capture = capture_.lock()) capture->close();
  }

  // These five are answered in their order, each by the event "answer". An error ends the capture.
  void windows(Arguments info) {
    ask(info, [](Capture& capture) -> Channel::MakeValue {
      return [windows = capture.windows()](Napi::Env env) {
        return toArray(env, windows, [&](const WindowInfo& window) {
          auto object = rectToJs(env, window.bounds);
          object["id"] = window.id;
          return object;
        });
      };
    });
  }

  void watch(Arguments info) {
    const auto given = info[0].As<Napi::Object>();
    const ViewSpec spec{static_cast<xcb_window_t>(integer(given["window"])), optionalOf(given["area"], toRect),
                        flag(given["pointer"])};
    ask(info, [spec](Capture& capture) -> Channel::MakeValue {
      View& view = capture.watch(spec);
      return [whole = view.showsCoveredParts(), hasPicture = view.hasPicture()](Napi::Env env) {
        auto object = Napi::Object::New(env);
        object["showsCoveredParts"] = whole;
        object["hasPicture"] = hasPicture;
        return object;
      };
    });
  }

  void grab(Arguments info) {
    ask(info, [](Capture& capture) -> Channel::MakeValue {
      return [size = capture.grab()](Napi::Env env) -> Napi::Value {
        return size.empty() ? env.Undefined() : toJs(env, size);
      };
    });
  }

  void findPage(Arguments info) {
    guarded(info.Env(), [&] {
      const auto screenshot = std::make_shared<Frame>(toImage(info[0]));
      ask(info, [screenshot, since = epoch_.toMoment(info[1]), epoch = epoch_](Capture& capture) -> Channel::MakeValue {
        return foundToJs(capture.findPage(*screenshot, since), epoch);
      });
    });
  }

  void recallPage(Arguments info) {
    ask(info, [layout = *info[0].As<Napi::External<SharedLayout>>().Data(), epoch = epoch_](Capture& capture) {
      return foundToJs(capture.recallPage(layout), epoch);
    });
  }

  // These act before they return.
  void connect(Arguments info) {
    const auto given = info[0].As<Napi::Object>();
    Route route;
    if (const Napi::Value writer = given["writer"]; !writer.IsUndefined())
      route.session = Writer::Unwrap(writer.As<Napi::Object>())->session();
    route.origin = epoch_.toMoment(given["origin"]);
    route.slot = std::max(toDuration(1000 / number(given["frameRate"])), Moment::duration(1));
    route.firstSlot = integer(given["firstSlot"]);
    route.page = optionalOf(given["page"], toRect);
    route.foundAt = epoch_.toMoment(given["foundAt"]);
    route.notBefore = epoch_.toMoment(given["notBefore"]);
    route.tentative = flag(given["tentative"]);
    route.sampling = optionalOf(given["sampling"], toSampling);
    changeRelay(info, [&](Relay& relay) { relay.connect(std::move(route)); });
  }

  void disconnect(Arguments info) {
    changeRelay(info, [&](Relay& relay) { relay.disconnect(flag(info[0])); });
  }

  void trustToolbar(Arguments info) {
    changeRelay(info, [&](Relay& relay) { relay.trustToolbar(epoch_.toMoment(info[0])); });
  }

  void stopClock(Arguments info) {
    changeRelay(info, [&](Relay& relay) { relay.stopClock(epoch_.toMoment(info[0])); });
  }

  void keepAlive(Arguments info) { channel_->keepAlive(info.Env(), flag(info[0])); }

  void close(Arguments) {
    if (const auto capture = capture_.lock()) capture->close();
  }

 private:
  void start(Napi::Env env, DisplayAddress address) {
    const auto onDoubt = [channel = channel_, epoch = epoch_](WindowChange change, Moment at) {
      channel->send("doubt", [change, at = epoch.toNumber(at)](Napi::Env env) {
        auto object = Napi::Object::New(env);
        object["page"] = change.page;
        object["toolbar"] = change.toolbar;
        object["layout"] = change.layout;
        object["at"] = at;
        return object;
      });
    };
    const auto capture = std::make_shared<Capture>(std::move(address), onDoubt);
    capture_ = capture;
    const auto work = [capture, channel = channel_] {
      const auto failure = capture->run();
      channel->close("closed", [failure](Napi::Env env) -> Napi::Value {
        return failure ? toJs(env, *failure).Value() : env.Undefined();
      });
    };
    const auto stop = [weak = capture_] {
      if (const auto running = weak.lock()) running->close();
    };
    env.GetInstanceData<Workers>()->start(work, {stop, stop});
  }

  template <typename Question>
  void ask(Arguments info, Question question) {
    const auto capture = capture_.lock();
    if (!capture) return;
    guarded(info.Env(), [&] {
      capture->post([question, &asked = *capture, channel = channel_] { channel->send("answer", question(asked)); });
    });
  }

  template <typename Change>
  void changeRelay(Arguments info, Change change) {
    if (const auto capture = capture_.lock()) guarded(info.Env(), [&] { capture->changeRelay(change); });
  }

  const Epoch epoch_;
  std::shared_ptr<Channel> channel_;
  // Its thread owns it, so its memory and its socket go as soon as that ends.
  std::weak_ptr<Capture> capture_;
};

}  // namespace

Napi::Function defineDisplay(Napi::Env env) {
  using D = Display;
  return D::DefineClass(
      env, "Display",
      {D::InstanceMethod<&D::windows>("windows"), D::InstanceMethod<&D::watch>("watch"),
       D::InstanceMethod<&D::grab>("grab"), D::InstanceMethod<&D::findPage>("findPage"),
       D::InstanceMethod<&D::recallPage>("recallPage"), D::InstanceMethod<&D::connect>("connect"),
       D::InstanceMethod<&D::disconnect>("disconnect"), D::InstanceMethod<&D::trustToolbar>("trustToolbar"),
       D::InstanceMethod<&D::stopClock>("stopClock"), D::InstanceMethod<&D::keepAlive>("keepAlive"),
       D::InstanceMethod<&D::close>("close")});
}

}  // namespace framereel::binding
