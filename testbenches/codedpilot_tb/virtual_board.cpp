// Runs a Verilated UART bridge, with its serial line on standard input and output.
#include <poll.h>
#include <unistd.h>

#include <cstdlib>

#include "Vtop.h"

int main(int, char** argv) {
    const int period = std::atoi(argv[1]);
    Vtop top;
    unsigned sending = 0;  // the bits still to go into rx, the next lowest
    unsigned received = 0;
    int countdown = -1;  // cycles until the middle of tx's stop bit, or -1 between bytes
    long quiet = 0;

    top.rx = 1;
    for (long cycle = 0;; ++cycle, ++quiet) {
        top.rst = cycle < 4;
        if (cycle % period == 0 && !top.rst) {
            // Once the core has long been quiet it waits for the host, and so can we.
            pollfd host = {0, POLLIN, 0};
            if (!sending && poll(&host, 1, quiet > 100000 ? -1 : 0) > 0) {
                unsigned char byte;
                if (read(0, &byte, 1) != 1) return 0;
                sending = 1u << 9 | byte << 1;
                quiet = 0;
            }
            top.rx = sending ? sending & 1 : 1;
            sending >>= 1;
        }
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();

        if (countdown < 0) {
            if (!top.tx) countdown = 9 * period + period / 2;
        } else if (--countdown == 0) {
            const unsigned char byte = received;
            if (top.tx && write(1, &byte, 1) != 1) return 1;
            countdown = -1;
            quiet = 0;
        } else if (countdown % period == 0) {
            received = received >> 1 | top.tx << 7;
        }
    }
}
