# Needs Debian's arduino-mk. `make` builds; `make upload MONITOR_PORT=/dev/ttyACM0` flashes.
BOARD_TAG = uno
TARGET = switches
# Debian 12's Arduino core does not compile without it.
CPPFLAGS += -DDECIMAL_DIG=__DECIMAL_DIG__
include /usr/share/arduino/Arduino.mk
