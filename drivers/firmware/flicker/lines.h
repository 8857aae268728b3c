// The lines of text that both sketches speak. switches/lines.h is a link to this file, because the
// Arduino IDE compiles only what is in a sketch's folder.
#pragma once

#include <Arduino.h>

const uint32_t BAUD = 115200;

inline void sendGreeting(const __FlashStringHelper *sketch, uint8_t protocol, uint8_t outputs) {
  Serial.print(F("bcid-"));
  Serial.print(sketch);
  Serial.print(' ');
  Serial.print(protocol);
  Serial.print(' ');
  Serial.println(outputs);
}

inline void sendOk() { Serial.println(F("OK")); }

inline void sendError(const __FlashStringHelper *reason) {
  Serial.print(F("ERR "));
  Serial.println(reason);
}

// Takes at most one byte, and never waits. Gives the line that the byte ends, or else null.
// An empty line is passed over. One that is too long or holds a zero byte comes out as "?".
inline const char *readLine() {
  static char line[32];
  static uint8_t length;
  static bool garbled;
  int letter = Serial.read();
  if (letter < 0) return nullptr;
  if (letter == '\n' || letter == '\r') {
    line[length] = '\0';
    const char *ended = length > 0 ? line : nullptr;
    if (garbled) ended = "?";
    length = 0;
    garbled = false;
    return ended;
  }
  if (letter != '\0' && length < sizeof line - 1) {
    line[length++] = letter;
  } else {
    garbled = true;
  }
  return nullptr;
}

// Whether the line is the word and then exactly `count` numbers, each after one space.
inline bool parse(const char *line, const char *word, uint32_t *numbers, uint8_t count) {
  if (strncmp(line, word, strlen(word)) != 0) return false;
  line += strlen(word);
  for (uint8_t i = 0; i < count; i++) {
    if (*line++ != ' ') return false;
    uint8_t digits = 0;
    for (numbers[i] = 0; isdigit(*line); digits++) numbers[i] = 10 * numbers[i] + (*line++ - '0');
    if (digits == 0 || digits > 9) return false;
  }
  return *line == '\0';
}
