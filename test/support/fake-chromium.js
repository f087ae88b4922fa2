// A page's DevTools session as Chromium behaves, on a test's clock. The page shows a number, which its pictures tell.
const { EventEmitter } = require('node:events');
const { PNG } = require('pngjs');
const { png } = require('./images');

const SIZE = { width: 8, height: 6 };
const FRAME = 16;
const never = () => new Promise(() => {});

const pictureOf = (number) => png([number % 256, number >> 8, 0], SIZE.width, SIZE.height);
const numberIn = (image) => PNG.sync.read(Buffer.from(image)).data.readUInt16LE();

class FakeChromium extends EventEmitter {
  shown = 0;
  /** How long a picture takes to arrive. */
  latency = 20;
  /** The methods that get no answer, and those that are refused. */
  hangs = /^$/;
  refuses = /^$/;
  requests = [];
  /** Its clock is another machine's, and this far from ours. */
  epoch = 9e12;
  /** How many frames it has copied for a screencast or a screenshot, which is what a recording costs. */
  copies = 0;
  #cast;

  constructor(clock) {
    super();
    this.clock = clock;
  }

  paint(number) {
    this.shown = number;
    if (this.#cast) this.#capture(this.#cast);
  }

  /** Paints a new number, from `first` up, in each frame. Resolves with the last. */
  async animate(milliseconds, first = 1000) {
    for (let frame = 0; frame * FRAME < milliseconds; frame++) {
      this.paint(first + frame);
      await this.clock.sleep(FRAME);
    }
    return this.shown;
  }

  count(method) {
    return this.requests.filter((each) => each === method).length;
  }

  async send(method) {
    this.requests.push(method);
    if (this.hangs.test(method)) return never();
    if (this.refuses.test(method)) throw new Error('Not attached to an active page');
    if (method === 'Runtime.evaluate') return { result: { value: { ...SIZE, pixelRatio: 1 } } };
    if (method === 'Page.captureScreenshot') return this.#screenshot();
    if (method === 'Page.stopScreencast') this.#cast = undefined;
    if (method === 'Page.screencastFrameAck' && this.#cast)
      this.#sendNewest(Object.assign(this.#cast, { busy: false }));
    if (method === 'Page.startScreencast') {
      if (this.#cast) throw new Error('Screencast is already active');
      this.#capture((this.#cast = {}));
    }
    return {};
  }

  async #screenshot() {
    await this.clock.sleep(FRAME);
    const data = pictureOf(this.shown).toString('base64');
    this.copies++;
    await this.clock.sleep(this.latency);
    return { data };
  }

  #capture(cast) {
    this.copies++;
    cast.newest = { number: this.shown, timestamp: (this.clock.now() + this.epoch) / 1000 };
    this.#sendNewest(cast);
  }

  #sendNewest(cast) {
    if (cast.busy || !cast.newest) return;
    const { number, timestamp } = cast.newest;
    Object.assign(cast, { busy: true, newest: undefined });
    const frame = { data: pictureOf(number).toString('base64'), sessionId: 1, metadata: { timestamp } };
    this.clock.sleep(this.latency).then(() => this.emit('Page.screencastFrame', frame));
  }
}

/** A sink that lists what it is given, each picture with the moment at which it came. */
function listeningSink(clock) {
  const sink = { frameRate: 30, pictures: [], warnings: [], feeds: [], needsTime: jest.fn() };
  return Object.assign(sink, {
    frame: (image) => sink.pictures.push({ number: numberIn(image), at: clock.now() }),
    direct: (feed) => sink.feeds.push(feed),
    trouble: (error) => sink.warnings.push(error),
    warn: (warning) => sink.warnings.push(warning),
    numbers: () => sink.pictures.map(({ number }) => number).filter((number, i, all) => number !== all[i - 1]),
  });
}

module.exports = { FakeChromium, listeningSink, never, pictureOf };
