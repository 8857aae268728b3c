// Five switches for a powered chair or another switch-adapted aid, on an Arduino Uno.
// A high pin closes its switch through an opto-coupler. docs/switches.md has the line protocol and the wiring.

#include <avr/wdt.h>

#include "lines.h"

const uint8_t PROTOCOL = 1;

// Outputs 1 to 5 are pins A0 to A4, the low bits of port C. Nothing else drives those: the bootloader
// blinks pin 13, a programmer uses 11 to 13, and the flicker sketch, if uploaded by mistake, 2 to 7.
const uint8_t OUTPUTS = 5;
const uint8_t ALL_OUTPUTS = (1 << OUTPUTS) - 1;
// Part 6, on pin A5: one more coupler in the line that all outputs share. It closes only along with them.
const uint8_t CUT_OFF = 1 << OUTPUTS;
const uint8_t ALL_PARTS = ALL_OUTPUTS | CUT_OFF;
const uint8_t FIRST_READ_BACK = 2;  // pins 2 to 7, of port D, are low while parts 1 to 6 conduct
const uint8_t FORWARD_AND_REVERSE = 0b00011;
const uint8_t LEFT_AND_RIGHT = 0b01100;

const uint32_t TIMEOUT_MS = 195;  // so that a slow clock and a slow opto-coupler still keep within 0.2 s
// An opto-coupler lets go more slowly than it takes hold, so a direct change would overlap.
const uint32_t DEAD_TIME_MS = 50;
const uint32_t FOLLOW_MS = 10;  // a part that takes longer to follow its pin has failed

uint8_t wanted;        // a bit for each part that is to conduct
bool stopped = true;   // by the board itself: nothing closes until the host has asked for all open
uint32_t commandedAt;  // when the last good command came
uint32_t openedAt;     // when an output last opened
bool checking;         // the host has asked for the read-back, which not every box is wired for
uint32_t agreedAt;     // when all parts last did as their pins said
uint8_t failed;        // a bit for each part that did not: nothing closes until the next CHECK or HELLO
uint8_t shorted;       // those of them that conducted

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

// Whether all parts do as their pins say. If one has not for too long, everything opens.
bool readBack() {
  uint8_t conducting = (~PIND >> FIRST_READ_BACK) & ALL_PARTS;
  uint8_t wrong = conducting ^ PORTC;
  if (wrong == 0) {
    agreedAt = millis();
  } else if (!failed && millis() - agreedAt >= FOLLOW_MS) {
    failed = wrong;
    shorted = wrong & conducting;
    stop();
  }
  return wrong == 0;
}

void sendVerdict() {
  if (!failed) return sendOk();
  Serial.print(shorted ? F("ERR shorted ") : F("ERR dead "));
  Serial.println(__builtin_ffs(shorted ? shorted : failed));
}

bool includes(uint8_t mask, uint8_t outputs) { return (mask & outputs) == outputs; }

// `others` must be the outputs that stay open, so that one wrong digit cannot make another direction.
void closeOutputs(uint32_t mask, uint32_t others) {
  if (failed) {
    sendVerdict();
  } else if (mask + others != ALL_OUTPUTS) {
    refuse(F("value"));
  } else if (includes(mask, FORWARD_AND_REVERSE) || includes(mask, LEFT_AND_RIGHT)) {
    refuse(F("opposite"));
  } else if (stopped && mask != 0) {
    refuse(F("stopped"));
  } else {
    wanted = mask ? mask | CUT_OFF : 0;
    stopped = false;
    commandedAt = millis();
    setPins();
    sendOk();
  }
}

void greet() { sendGreeting(F("switches"), PROTOCOL, OUTPUTS); }

// Only while the clock runs, since without it the time-out would never come.
void feedWatchdog() {
  static uint32_t fedAt;
  if (millis() != fedAt) {
    fedAt = millis();
    wdt_reset();
  }
}

void tryParts(uint8_t parts) {
  if (failed) return;
  PORTC = parts;
  agreedAt = millis();
  while (!readBack() && !failed) feedWatchdog();
}

// Closes each part alone, which presses nothing. The cut-off comes first, since without one it would.
void check() {
  stop();
  PORTD |= ALL_PARTS << FIRST_READ_BACK;  // pull-ups
  checking = true;
  failed = 0;
  tryParts(0);
  for (uint8_t part = CUT_OFF; part != 0; part >>= 1) {
    tryParts(part);
    tryParts(0);
  }
  sendVerdict();
}

void obey(const char *line) {
  uint32_t numbers[2];
  if (parse(line, "CLOSE", numbers, 2)) {
    closeOutputs(numbers[0], numbers[1]);
  } else if (parse(line, "HELLO", numbers, 0)) {
    stop();
    checking = false;
    failed = 0;
    greet();
  } else if (parse(line, "CHECK", numbers, 0)) {
    check();
  } else {
    refuse(F("command"));
  }
}

void setup() {
  // With no bootloader, a watchdog that has fired is still running here, at its shortest time.
  MCUSR = 0;
  wdt_enable(WDTO_60MS);
  PORTC = 0;
  DDRC = ALL_PARTS;
  Serial.begin(BAUD);
  greet();
}

void loop() {
  feedWatchdog();
  if (wanted != 0 && millis() - commandedAt >= TIMEOUT_MS) stop();
  if (const char *line = readLine()) obey(line);
  setPins();
  if (checking) readBack();
}
