// An RP2040 in rp2040js, with its pins led out to the process that started it (pico.py).
// Each message is a line of JSON, [microseconds, name, ...arguments], and waits for its answer:
// [value, the edges that circuits have made, when a circuit next acts].
// Usage: node chip.mjs RP2040JS_FOLDER BOOT_ROM FLASH_IMAGE WRAP_AFTER_US

import { readFileSync, readSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';

const [library, romPath, flashPath, wrapAfterUs] = process.argv.slice(2);
const { Simulator, USBCDC, GPIOPinState, ConsoleLogger, LogLevel } =
  createRequire(import.meta.url)(resolve(library));

const FLASH = 0x10000000, SRAM = 0x20000000;
const SIO_GPIO_IN = 0x04;
const WATCHDOG = 0x40058, WATCHDOG_LOAD = 0x04;
const PWM_FUNCTION = 4;
const SYSTEM_HZ = 125e6;
const I2C_BYTE_US = 22.5; // 9 bits at 400 kHz
const HANDLERS = { 16: 'timer', 17: 'timer', 18: 'timer', 19: 'timer', 29: 'pin' }; // by exception
const BLOCK_BYTES = 16; // of MicroPython's heap

const { rp2040: chip, clock } = new Simulator();
const { core } = chip;
const startUs = 2 ** 30 * 1000 - Number(wrapAfterUs); // ticks_ms and ticks_us both wrap at 2**30 ms
clock.nanosCounter = startUs * 1000;
chip.logger = new ConsoleLogger(LogLevel.Error, true);
chip.loadBootrom(new Uint32Array(Uint8Array.from(readFileSync(romPath)).buffer));
chip.flash.set(readFileSync(flashPath));

const answer = Buffer.alloc(4096);
const circuitsDue = clock.createAlarm(() => ask('due'));
function ask(name, ...values) {
  writeSync(1, JSON.stringify([clock.micros - startUs, name, ...values]) + '\n');
  const length = readSync(0, answer); // a pipe delivers so short a line whole
  if (!length) process.exit(0);
  const [value, edges, dueInUs] = JSON.parse(answer.toString('latin1', 0, length));
  for (const [pin, level] of edges) chip.gpio[pin].setInputValue(!!level);
  if (dueInUs !== null) circuitsDue.schedule(dueInUs * 1000);
  return value;
}

const after = (us, action) => clock.createAlarm(action).schedule(us * 1000);

function reportLevel({ index, functionSelect, value }) {
  if (functionSelect === PWM_FUNCTION) return;
  ask('drive', index, value === GPIOPinState.High ? 1 : value === GPIOPinState.Low ? 0 : null);
}

function wirePins() {
  for (const pin of chip.gpio) pin.addListener(() => reportLevel(pin));
  const read = chip.sio.readUint32.bind(chip.sio);
  chip.sio.readUint32 = (offset) => {
    if (offset !== SIO_GPIO_IN) return read(offset);
    const [wired, high] = ask('inputs');
    return ((read(offset) & ~wired) | high) >>> 0;
  };
  chip.adc.onADCRead = (channel) => {
    const code = ask('convert', 26 + channel);
    after(chip.adc.sampleTime, () => chip.adc.completeADCRead(code, false));
  };
}

// The pilot's model makes its own edges, so it is told the slice's registers.
const reportedPwm = new Map();
function reportPwm() {
  for (const { index, functionSelect } of chip.gpio) {
    const { csr, div, top, cc } = chip.pwm.channels[(index >> 1) & 7];
    if (functionSelect !== PWM_FUNCTION || !(csr & 1)) {
      if (reportedPwm.delete(index)) reportLevel(chip.gpio[index]); // it may have made no edge
      continue;
    }
    const level = index & 1 ? cc >>> 16 : cc & 0xffff;
    const wave = [(SYSTEM_HZ * 16) / div / (top + 1), Math.min(1, level / (top + 1))];
    if (reportedPwm.get(index) !== String(wave)) ask('pwm', index, ...wave);
    reportedPwm.set(index, String(wave));
  }
}

function wireBuses() {
  for (const i2c of chip.i2c) {
    const later = (action) => after(I2C_BYTE_US, action);
    i2c.onConnect = (address) => later(() => i2c.completeConnect(ask('i2c_start', address)));
    i2c.onWriteByte = (byte) => later(() => i2c.completeWrite(ask('i2c_write', byte)));
    i2c.onReadByte = () => later(() => i2c.completeRead(ask('i2c_read')));
    i2c.onStop = () => { ask('i2c_stop'); i2c.completeStop(); };
  }
  for (const spi of chip.spi) {
    spi.onTransmit = (byte) => {
      const hertz = spi.clockFrequency;
      after(8e6 / hertz, () => spi.completeTransmit(ask('spi', byte, hertz, spi.spiMode)));
    };
  }
  for (const uart of chip.uart) {
    // rp2040js raises the transmit interrupt for ever; the chip does so once, as its FIFO drains.
    uart.checkInterrupts = () => chip.setInterrupt(uart.irq, !!(uart.interruptStatus & uart.interruptMask));
    uart.onByte = (byte) => {
      for (const [us, reply] of ask('uart', byte, uart.baudRate)) after(us, () => uart.feedByte(reply));
    };
  }
}

const usb = new USBCDC(chip.usbCtrl);
usb.onSerialData = (bytes) => ask('printed', [...bytes]);

// The collector's table has two bits a block. It is found by the shape of its description:
// the table and its length, the finalisers' table just after it, and the two ends of the pool.
let blockTable;
function findBlockTable() {
  const words = new Uint32Array(chip.sram.buffer);
  const at = words.findIndex((table, index) => {
    const [length, finalisers, start, end] = words.subarray(index + 1, index + 5);
    return length > 1000 && finalisers === table + length + 1 && end - start === length * 4 * BLOCK_BYTES;
  });
  if (at < 0) throw new Error("cannot find MicroPython's heap");
  return chip.sram.subarray(words[at] - SRAM, words[at] - SRAM + words[at + 1]);
}

function freeBytes() {
  let blocks = 0;
  for (const byte of (blockTable ??= findBlockTable())) {
    for (let shift = 0; shift < 8; shift += 2) blocks += !((byte >> shift) & 3);
  }
  return blocks * BLOCK_BYTES;
}

let mainBusyUs = 0; // since the core last slept, or the watchdog was fed
let asleepUs = 0;
const watchdog = chip.peripherals[WATCHDOG];
const writeWatchdog = watchdog.writeUint32.bind(watchdog);
watchdog.onWatchdogTrigger = () => ask('watchdog_reset');
watchdog.writeUint32 = (offset, value) => {
  writeWatchdog(offset, value);
  if (offset === WATCHDOG_LOAD) { ask('fed', mainBusyUs, freeBytes()); mainBusyUs = 0; }
};

function eachMillisecond() {
  reportPwm();
  for (const byte of ask('millisecond', asleepUs)) usb.sendSerialByte(byte);
  after(1000, eachMillisecond);
}

const enter = core.exceptionEntry.bind(core), leave = core.exceptionReturn.bind(core);
core.exceptionEntry = (number) => { if (HANDLERS[number]) ask('entry'); enter(number); };
core.exceptionReturn = (code) => { if (HANDLERS[core.IPSR]) ask('exit', HANDLERS[core.IPSR]); leave(code); };

wirePins();
wireBuses();
after(1000, eachMillisecond);
core.PC = FLASH;
for (;;) {
  if (core.waiting) {
    const nanos = clock.nanosToNextAlarm;
    asleepUs += nanos / 1000;
    mainBusyUs = 0;
    clock.tick(nanos);
  } else {
    const nanos = core.executeInstruction() * (1e9 / SYSTEM_HZ);
    if (!core.IPSR) mainBusyUs += nanos / 1000;
    clock.tick(nanos);
  }
}
