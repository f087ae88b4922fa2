// The parts of Puppeteer that are used, so that `puppeteer` and `puppeteer-core` of any version fit.
import type { Viewport } from '../live/viewport-gate';

interface Events<Event> {
  on(event: Event, listener: () => void): unknown;
  off(event: Event, listener: () => void): unknown;
}

export interface WindowBounds {
  left?: number;
  top?: number;
  width?: number;
  height?: number;
  windowState?: 'normal' | 'minimized' | 'maximized' | 'fullscreen';
}

interface PuppeteerBrowser extends Events<'disconnected'> {
  version(): Promise<string>;
  process?(): { spawnargs: string[] } | null;
  getWindowBounds?(window: string): Promise<WindowBounds>;
  setWindowBounds?(window: string, bounds: WindowBounds): Promise<void>;
}

export interface PuppeteerPage extends Events<'close' | 'error'> {
  browser(): PuppeteerBrowser;
  createCDPSession(): Promise<unknown>;
  screenshot(options: { type: 'jpeg'; quality: number; captureBeyondViewport: boolean }): Promise<Uint8Array>;
  isClosed(): boolean;
  url?(): string;
  viewport?(): { width: number; height: number; deviceScaleFactor?: number } | null;
  windowId?(): Promise<string>;
}

export interface PuppeteerTarget {
  type(): string;
  page(): Promise<PuppeteerPage | null>;
}

export interface PuppeteerContext {
  pages(): Promise<PuppeteerPage[]>;
  on(event: 'targetcreated', listener: (target: PuppeteerTarget) => void): unknown;
  off(event: 'targetcreated', listener: (target: PuppeteerTarget) => void): unknown;
}

export function emulatedViewportOf(page: PuppeteerPage): Viewport | undefined {
  const { width, height, deviceScaleFactor } = page.viewport?.() ?? {};
  return width && height ? { width, height, pixelRatio: deviceScaleFactor || 1 } : undefined;
}
