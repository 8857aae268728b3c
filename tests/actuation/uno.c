// Runs a sketch on a simulated Uno, with its serial port on a pseudo-terminal.
//
//   uno real-time|lockstep SKETCH.elf [BOOTLOADER.hex]
//
// In lockstep each line from the host takes 1/32 s and time otherwise stands still, so a busy computer
// changes nothing. With a bootloader, opening the port resets the board, as it does a real one.
//
// It prints the terminal's path, then a line for each event, with the simulated time in seconds:
//   TIME PIN LEVEL    one of the pins 2 to 19 (A0 is 14) changed: 0 low or floating, 1 high, 2 pulled up
//   TIME NAME LEVEL   the switch box's output of that name changed, as the chair sees it: 1 pressed
//   TIME line 0       the host's line feed went in
//   TIME reset 0      the chip was reset; 1 if by its watchdog
//   TIME LETTER 0     a letter from stdin has taken effect:
//     r presses the reset button       h hangs the loop, with interrupts still on
//     c stops the clock of millis()    w waits half a second
//     A to F short the box's parts 1 to 6, G to L break them, and m mends all
//     p makes it a plain box, with no cut-off and no read-back
#define _GNU_SOURCE
#include <fcntl.h>
#include <poll.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <simavr/sim_hex.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

enum { CLOCK = 16000000, CYCLES_PER_BYTE = 4000 };
enum { DDRB = 0x24, PORTB, DDRC = 0x27, PORTC, PIND, DDRD, PORTD, MCUSR = 0x54, TIMSK0 = 0x6E };
enum { EXTRF = 1 << 1, WDRF = 1 << 3 };     // of MCUSR: why the chip was reset
enum { TRAP = 0x7000, BOOTLOADER = 0x7E00 };  // in flash
enum { CUT_OFF = 1 << 5, READ_BACK_LAG = CLOCK / 1000 };
static const double TURN = 1.0 / 32;

static avr_t *avr;
static int terminal;
static FILE *events;
static bool lockstep, has_bootloader, was_reset, is_plain;
static int shorted, broken;  // a bit for each part of the switch box
static uint64_t cycles;  // unlike simavr's count, this goes on through a reset

static double simulated(void) { return (double)cycles / CLOCK; }

static double real(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
  char byte = value;
  if (write(terminal, &byte, 1) < 0) return;  // nobody listens
}

static void on_reset(avr_t *avr) { was_reset = true; }

static void quieten_uart(void) {
  uint32_t flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
}

// A bit for each of the Uno's pins, from the registers of ports D, B and C.
static uint32_t by_pin(int d, int b, int c) {
  return avr->data[d] | (avr->data[b] & 0x3F) << 8 | (avr->data[c] & 0x3F) << 14;
}

// From the registers, since simavr's pin signals do not tell of a reset.
static void report_pins(void) {
  static uint32_t before;
  uint32_t high = by_pin(PORTD, PORTB, PORTC);
  if (high == before) return;
  uint32_t driven = by_pin(DDRD, DDRB, DDRC);
  for (int pin = 2; pin <= 19; pin++) {
    int level = high >> pin & 1 ? (driven >> pin & 1 ? 1 : 2) : 0;
    if ((high ^ before) >> pin & 1) fprintf(events, "%.7f %d %d\n", simulated(), pin, level);
  }
  before = high;
}

// The circuit of docs/switches.md, as logic. A read-back pin with no pull-up reads low.
static void run_switch_box(void) {
  static const char *names[] = {"forward", "reverse", "left", "right", "fifth"};
  static int pressed, read_back;
  static uint64_t agreed_at;
  int conducting = (avr->data[PORTC] & avr->data[DDRC] & ~broken) | shorted;
  if (conducting == read_back || cycles - agreed_at >= READ_BACK_LAG) read_back = conducting, agreed_at = cycles;
  avr->data[PIND] = avr->data[PORTD] & ~(is_plain ? 0 : read_back << 2);
  int now = is_plain || conducting & CUT_OFF ? conducting & ~CUT_OFF : 0;
  for (int i = 0; (now ^ pressed) >> i; i++) {
    if ((now ^ pressed) >> i & 1) fprintf(events, "%.7f %s %d\n", simulated(), names[i], now >> i & 1);
  }
  pressed = now;
}

static void step(void) {
  avr_cycle_count_t before = avr->cycle;
  if (!was_reset && avr_run(avr) >= cpu_Done) exit(1);
  if (was_reset) {
    was_reset = false;
    quieten_uart();
    fprintf(events, "%.7f reset %d\n", simulated(), !!(avr->data[MCUSR] & WDRF));
  } else {
    cycles += avr->cycle - before;
  }
  report_pins();
  run_switch_box();
}

static void run_for(double seconds) {
  for (uint64_t end = cycles + seconds * CLOCK; cycles < end;) step();
}

static void press_reset(void) {
  avr_reset(avr);
  avr->data[MCUSR] = EXTRF;
  step();
  if (!lockstep) return;
  while (avr->pc >= BOOTLOADER) step();
  run_for(TURN);
}

static void obey(char letter) {
  if (letter == 'r') press_reset();
  if (letter == 'w') run_for(0.5);
  if (letter == 'c') avr->data[TIMSK0] = 0;
  if (letter >= 'A' && letter <= 'F') shorted |= 1 << (letter - 'A');
  if (letter >= 'G' && letter <= 'L') broken |= 1 << (letter - 'G');
  if (letter == 'm') shorted = broken = 0;
  if (letter == 'p') is_plain = true;
  if (letter == 'h') {
    while (!avr->sreg[S_I]) step();
    avr->pc = TRAP;
  }
  fprintf(events, "%.7f %c 0\n", simulated(), letter);
}

// In packet mode a terminal tells of the flush that goes with opening it, which stands for the reset line.
static void take_from_host(void) {
  unsigned char packet[2];
  int count = read(terminal, packet, sizeof packet);
  if (count == 1 && packet[0] & TIOCPKT_FLUSHREAD && has_bootloader) press_reset();
  if (count != 2) return;
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), packet[1]);
  if (packet[1] != '\n') return;
  fprintf(events, "%.7f line 0\n", simulated());
  if (lockstep) run_for(TURN);
}

static void load(const char *sketch, const char *bootloader) {
  static elf_firmware_t firmware;
  if (elf_read_firmware(sketch, &firmware)) exit(2);
  firmware.frequency = CLOCK;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->codeend = avr->flashend;
  memcpy(avr->flash + TRAP, "\xFF\xCF", 2);  // a jump to itself
  if (bootloader) {
    ihex_chunk_p chunks;
    int count = read_ihex_chunks(bootloader, &chunks);
    if (count < 1) exit(2);
    for (int i = 0; i < count; i++) memcpy(avr->flash + chunks[i].baseaddr, chunks[i].data, chunks[i].size);
    avr->pc = avr->reset_pc = BOOTLOADER;
  }
  avr->reset = on_reset;
  quieten_uart();
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte, NULL);
}

static void open_terminal(void) {
  terminal = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  struct termios mode;
  if (terminal < 0 || unlockpt(terminal) || tcgetattr(terminal, &mode)) exit(1);
  cfmakeraw(&mode);
  tcsetattr(terminal, TCSANOW, &mode);
  ioctl(terminal, TIOCPKT, &(int){1});
  open(ptsname(terminal), O_RDWR | O_NOCTTY);  // held open, or `poll` would not wait while the host is away
}

int main(int count, char **arguments) {
  if (count != 3 && count != 4) return 2;
  events = fdopen(dup(STDOUT_FILENO), "w");
  setvbuf(events, NULL, _IOLBF, 0);
  dup2(STDERR_FILENO, STDOUT_FILENO);  // simavr talks on stdout
  lockstep = strcmp(arguments[1], "lockstep") == 0;
  has_bootloader = count == 4;
  load(arguments[2], arguments[3]);
  open_terminal();
  run_for(TURN);  // the greeting at power-on is over before the host comes
  fprintf(events, "%s\n", ptsname(terminal));

  for (double origin = real() - simulated();;) {
    struct pollfd inputs[] = {{terminal, POLLIN}, {STDIN_FILENO, POLLIN}};
    poll(inputs, 2, lockstep ? -1 : 0);
    char letter;
    if (inputs[0].revents) {
      take_from_host();
    } else if (inputs[1].revents) {
      if (read(STDIN_FILENO, &letter, 1) != 1) return 0;
      obey(letter);
    }
    run_for((double)CYCLES_PER_BYTE / CLOCK);
    if (lockstep) continue;
    // Lost time is not made up for: a sprint would look like silence from the host.
    double ahead = simulated() - (real() - origin);
    if (ahead > 0.002) usleep(ahead * 1e6);
    if (ahead < -0.01) origin -= ahead;
  }
}
