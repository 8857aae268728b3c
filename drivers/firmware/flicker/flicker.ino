// An SSVEP stimulator for the Arduino Uno: LEDs 1 to 6 on pins 2 to 7, each at its own frequency.
// Flickering light can cause seizures. docs/actuators.md has the line protocol and the wiring.

#include <util/atomic.h>

#include "lines.h"

const uint8_t PROTOCOL = 1;
const uint8_t LEDS = 6;
const uint8_t FIRST_PIN = 2;  // all on port D, clear of the serial pins and the bootloader's pin 13
const uint8_t ALL_LEDS = (1 << LEDS) - 1;
const uint16_t TICK_HZ = 10000;
const uint16_t TIMEOUT_TICKS = TICK_HZ / 2;

// One cycle is 2^32 of phase. The LED is on while its phase is under onUntil.
struct Led {
  uint32_t phase, step, onUntil;
};

// Shared with the interrupt, so changed only with interrupts off.
Led leds[LEDS];
uint8_t lit;  // a bit for each LED that flickers or shines
uint16_t ticksLeft;

// The time-out is counted here, so that the LEDs go dark even if loop() hangs.
ISR(TIMER1_COMPA_vect) {
  static uint8_t pins;
  PORTD = (PORTD & ~(ALL_LEDS << FIRST_PIN)) | pins;  // first, so that edges keep the timer's pace
  if (ticksLeft == 0) {
    lit = 0;
  } else {
    ticksLeft--;
  }
  uint8_t on = 0, bit = 1;
  for (Led &led : leds) {
    if (lit & bit) {
      if (led.phase < led.onUntil) on |= bit;
      led.phase += led.step;
    } else {
      led.phase = 0;
    }
    bit <<= 1;
  }
  pins = on << FIRST_PIN;
}

void greet() { sendGreeting(F("flicker"), PROTOCOL, LEDS); }

bool setLed(uint32_t number, uint32_t millihertz, uint32_t percent) {
  if (number < 1 || number > LEDS || millihertz < 1000 || millihertz > 100000) return false;
  if (percent < 1 || percent > 99) return false;
  uint32_t step = ((uint64_t)millihertz << 32) / (1000UL * TICK_HZ);
  uint32_t onUntil = percent * (UINT32_MAX / 100);
  ATOMIC_BLOCK(ATOMIC_FORCEON) { leds[number - 1] = {0, step, onUntil}; }
  return true;
}

bool setSteady(uint32_t number) {
  if (number < 1 || number > LEDS) return false;
  ATOMIC_BLOCK(ATOMIC_FORCEON) { leds[number - 1] = {0, 0, UINT32_MAX}; }  // a phase that stands still
  return true;
}

bool light(uint32_t mask) {
  if (mask > ALL_LEDS) return false;
  for (uint8_t i = 0; i < LEDS; i++) {
    if (bitRead(mask, i) && leds[i].onUntil == 0) return false;  // it was never set
  }
  ATOMIC_BLOCK(ATOMIC_FORCEON) {
    lit = mask;
    ticksLeft = TIMEOUT_TICKS;
  }
  return true;
}

void refuse(const __FlashStringHelper *reason) {
  light(0);  // a host that talks nonsense cannot be trusted with the LEDs
  sendError(reason);
}

void acknowledge(bool done) {
  if (done) {
    sendOk();
  } else {
    refuse(F("value"));
  }
}

void obey(const char *line) {
  uint32_t numbers[3];
  if (parse(line, "ON", numbers, 1)) {
    acknowledge(light(numbers[0]));
  } else if (parse(line, "SET", numbers, 3)) {
    acknowledge(setLed(numbers[0], numbers[1], numbers[2]));
  } else if (parse(line, "STEADY", numbers, 1)) {
    acknowledge(setSteady(numbers[0]));
  } else if (parse(line, "HELLO", numbers, 0)) {
    light(0);
    greet();
  } else {
    refuse(F("command"));
  }
}

void setup() {
  DDRD |= ALL_LEDS << FIRST_PIN;
  TIMSK0 = 0;  // nothing needs millis(), whose interrupt would delay ours
  TCCR1A = 0;
  TCCR1B = _BV(WGM12) | _BV(CS10);  // count the clock itself, up to OCR1A
  OCR1A = F_CPU / TICK_HZ - 1;
  TCNT1 = 0;
  TIMSK1 = _BV(OCIE1A);
  Serial.begin(BAUD);
  greet();
}

void loop() {
  if (const char *line = readLine()) obey(line);
}
