// Runs a sketch on a simulated Uno in real time, with its serial port on a pseudo-terminal.
// Prints the terminal's path, then a line for each event, with the simulated time in seconds:
//   TIME PIN LEVEL    one of the pins 2 to 7 changed
//   TIME line 0       the host's line feed went in
// SIGUSR1 presses the reset button.
#define _GNU_SOURCE
#include <fcntl.h>
#include <signal.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

enum { CLOCK = 16000000, CYCLES_PER_BYTE = 4000 };

static avr_t *avr;
static int terminal;
static FILE *events;
static double elapsed;  // before the last reset
static volatile sig_atomic_t reset_pressed;

static double simulated(void) { return elapsed + (double)avr->cycle / CLOCK; }

static double real(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
  char byte = value;
  if (write(terminal, &byte, 1) < 0) return;  // nobody listens
}

static void on_pin(avr_irq_t *irq, uint32_t level, void *pin) {
  static uint32_t levels[8];
  if (level != levels[(long)pin]) fprintf(events, "%.7f %ld %u\n", simulated(), (long)pin, level);
  levels[(long)pin] = level;
}

static void on_reset(int signal) { reset_pressed = 1; }

static void quieten_uart(void) {
  uint32_t flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
}

int main(int count, char **arguments) {
  events = fdopen(dup(STDOUT_FILENO), "w");
  setvbuf(events, NULL, _IOLBF, 0);
  dup2(STDERR_FILENO, STDOUT_FILENO);  // simavr talks on stdout
  static elf_firmware_t firmware;
  if (count != 2 || elf_read_firmware(arguments[1], &firmware)) return 2;
  firmware.frequency = CLOCK;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  quieten_uart();
  signal(SIGUSR1, on_reset);

  terminal = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  struct termios mode;
  if (terminal < 0 || unlockpt(terminal) || tcgetattr(terminal, &mode)) return 1;
  cfmakeraw(&mode);
  tcsetattr(terminal, TCSANOW, &mode);
  fprintf(events, "%s\n", ptsname(terminal));

  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte, NULL);
  for (long pin = 2; pin <= 7; pin++)
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), pin), on_pin, (void *)pin);

  for (double origin = real();;) {
    if (reset_pressed) {
      double before = simulated();
      reset_pressed = 0;
      avr_reset(avr);
      quieten_uart();
      elapsed += before - simulated();
    }
    for (avr_cycle_count_t end = avr->cycle + CYCLES_PER_BYTE; avr->cycle < end;)
      if (avr_run(avr) >= cpu_Done) return 1;
    unsigned char byte;
    if (read(terminal, &byte, 1) == 1) {
      avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), byte);
      if (byte == '\n') fprintf(events, "%.7f line 0\n", simulated());
    }
    // Lost time is not made up for: a sprint would look like silence from the host.
    double ahead = simulated() - (real() - origin);
    if (ahead > 0.002) usleep(ahead * 1e6);
    if (ahead < -0.01) origin -= ahead;
  }
}
