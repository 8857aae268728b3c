// Five switches for a powered chair or another switch-adapted aid, on an Arduino Uno.
// A high pin closes its switch through an opto-coupler. docs/switches.md has the line protocol and the wiring.

#include <avr/wdt.h>

#include "lines.h"

const uint8_t PROTOCOL = 1;

// Outputs 1 to 5 are pins A0 to A4, the low bits of port C. Nothing else drives those: the bootloader
// blinks pin 13, a programmer uses 11 to 13, and the flicker sketch, if uploaded by mistake, 2 to 7.
const uint8_t OUTPUTS = 5;
const uint8_t ALL_OUTPUTS = (1 << OUTPUTS) - 1;
const uint8_t FORWARD_AND_REVERSE = 0b00011;
const uint8_t LEFT_AND_RIGHT = 0b01100;

const uint32_t TIMEOUT_MS = 195;  // so that a slow clock and a slow opto-coupler still keep within 0.2 s
// An opto-coupler lets go more slowly than it takes hold, so a direct change would overlap.
const uint32_t DEAD_TIME_MS = 50;

uint8_t wanted;        // a bit for each output that the host asks for
bool stopped = true;   // by the board itself: nothing closes until the host has asked for all open
uint32_t commandedAt;  // when the last good command came
uint32_t openedAt;     // when an output last opened

// Opens at once what is not wanted. Closes the rest, all together, once the dead time is over.
void setPins() {
  if (PORTC & ~wanted) {
    PORTC &= wanted;
    openedAt = millis();
  } else if (millis() - openedAt >= DEAD_TIME_MS) {
    PORTC = wanted;
  }
}

void stop() {
  wanted = 0;
  stopped = true;
  setPins();
}

void refuse(const __FlashStringHelper *reason) {
  stop();
  sendError(reason);
}

bool includes(uint8_t mask, uint8_t outputs) { return (mask & outputs) == outputs; }

// `others` must be the outputs that stay open, so that one wrong digit cannot make another direction.
void closeOutputs(uint32_t mask, uint32_t others) {
  if (mask + others != ALL_OUTPUTS) {
    refuse(F("value"));
  } else if (includes(mask, FORWARD_AND_REVERSE) || includes(mask, LEFT_AND_RIGHT)) {
    refuse(F("opposite"));
  } else if (stopped && mask != 0) {
    refuse(F("stopped"));
  } else {
    wanted = mask;
    stopped = false;
    commandedAt = millis();
    setPins();
    sendOk();
  }
}

void greet() { sendGreeting(F("switches"), PROTOCOL, OUTPUTS); }

void obey(const char *line) {
  uint32_t numbers[2];
  if (parse(line, "CLOSE", numbers, 2)) {
    closeOutputs(numbers[0], numbers[1]);
  } else if (parse(line, "HELLO", numbers, 0)) {
    stop();
    greet();
  } else {
    refuse(F("command"));
  }
}

// Only while the clock runs, since without it the time-out would never come.
void feedWatchdog() {
  static uint32_t fedAt;
  if (millis() != fedAt) {
    fedAt = millis();
    wdt_reset();
  }
}

void setup() {
  // With no bootloader, a watchdog that has fired is still running here, at its shortest time.
  MCUSR = 0;
  wdt_enable(WDTO_60MS);
  PORTC = 0;
  DDRC = ALL_OUTPUTS;
  Serial.begin(BAUD);
  greet();
}

void loop() {
  feedWatchdog();
  if (wanted != 0 && millis() - commandedAt >= TIMEOUT_MS) stop();
  if (const char *line = readLine()) obey(line);
  setPins();
}
